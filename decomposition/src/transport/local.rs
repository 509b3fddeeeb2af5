//! Ranks inside one process: a single rank for runs without MPI, or several threads for tests.

use super::{Reduction, Tag, Transport};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex};

struct Message {
    context: Vec<usize>,
    from: usize,
    tag: Tag,
    values: Vec<f64>,
}

#[derive(Default)]
struct Mailbox {
    messages: Mutex<VecDeque<Message>>,
    arrived: Condvar,
}

pub(crate) struct Local {
    rank: usize,
    mailboxes: Vec<Arc<Mailbox>>,
    /// The chain of splits that made this group; its messages match no other group's.
    context: Vec<usize>,
    splits: AtomicUsize,
}

impl Local {
    pub(crate) fn group(size: usize) -> Vec<Self> {
        let mailboxes: Vec<_> = (0..size).map(|_| Arc::default()).collect();
        (0..size)
            .map(|rank| Self { rank, mailboxes: mailboxes.clone(), context: Vec::new(), splits: 0.into() })
            .collect()
    }

    fn take(&self, messages: &mut VecDeque<Message>, from: Option<usize>, tag: Tag) -> Option<Vec<f64>> {
        let matches = |m: &Message| m.tag == tag && m.context == self.context && from.is_none_or(|f| f == m.from);
        let position = messages.iter().position(matches)?;
        messages.remove(position).map(|message| message.values)
    }
}

impl Transport for Local {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.mailboxes.len()
    }

    fn send(&self, to: usize, tag: Tag, values: Vec<f64>) {
        let message = Message { context: self.context.clone(), from: self.rank, tag, values };
        self.mailboxes[to].messages.lock().unwrap().push_back(message);
        self.mailboxes[to].arrived.notify_one();
    }

    fn receive(&self, from: usize, tag: Tag) -> Vec<f64> {
        let mailbox = &self.mailboxes[self.rank];
        let mut messages = mailbox.messages.lock().unwrap();
        loop {
            if let Some(values) = self.take(&mut messages, Some(from), tag) {
                return values;
            }
            messages = mailbox.arrived.wait(messages).unwrap();
        }
    }

    fn poll(&self, tag: Tag) -> Option<Vec<f64>> {
        self.take(&mut self.mailboxes[self.rank].messages.lock().unwrap(), None, tag)
    }

    fn flush(&self) {}

    fn all_reduce(&self, values: &mut [f64], reduction: Reduction) {
        let parts = self.all_gather(values);
        for (i, value) in values.iter_mut().enumerate() {
            let column = parts.iter().map(|part| part[i]);
            *value = match reduction {
                Reduction::Sum => column.sum(),
                Reduction::Max => column.fold(f64::NEG_INFINITY, f64::max),
            };
        }
    }

    fn all_gather(&self, values: &[f64]) -> Vec<Vec<f64>> {
        for to in 0..self.size() {
            self.send(to, Tag::Collective, values.to_vec());
        }
        (0..self.size()).map(|from| self.receive(from, Tag::Collective)).collect()
    }

    fn split(&self, colour: usize) -> Arc<dyn Transport> {
        let colours = self.all_gather(&[colour as f64]);
        let members: Vec<_> = (0..self.size()).filter(|&rank| colours[rank][0] == colour as f64).collect();
        Arc::new(Self {
            rank: members.partition_point(|&rank| rank < self.rank),
            mailboxes: members.iter().map(|&rank| self.mailboxes[rank].clone()).collect(),
            context: [&self.context[..], &[self.splits.fetch_add(1, Ordering::Relaxed)]].concat(),
            splits: 0.into(),
        })
    }

    fn split_by_node(&self) -> Arc<dyn Transport> {
        self.split(0)
    }
}
