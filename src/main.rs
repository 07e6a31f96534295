//! The `autconf` command.

fn main() -> std::process::ExitCode {
    autconf::main()
}
