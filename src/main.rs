//! The `rollscan` command.

#[global_allocator]
static ALLOCATOR: rollscan::CommandAllocator = rollscan::CommandAllocator;

fn main() -> std::process::ExitCode {
    rollscan::run_command_line()
}
