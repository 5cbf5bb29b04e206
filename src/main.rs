fn main() -> std::process::ExitCode {
    razor::run_command_line()
}
