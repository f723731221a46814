//! The `rollscan` command.

fn main() -> std::process::ExitCode {
    rollscan::run_command_line()
}
