//! The `voxrad` command.

fn main() -> std::process::ExitCode {
    voxrad::run_command_line()
}
