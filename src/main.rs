//! The `voxrad` command.

#[cfg(target_os = "linux")]
mod allocator;

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: allocator::LargeFromSystem = allocator::LargeFromSystem;

fn main() -> std::process::ExitCode {
    voxrad::run_command_line()
}
