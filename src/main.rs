//! The `voxrad` command.

// The Python module brings this allocator along.
#[cfg(all(target_os = "linux", not(feature = "python")))]
mod allocator;

fn main() -> std::process::ExitCode {
    voxrad::run_command_line()
}
