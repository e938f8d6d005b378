//! The `lagsur` binary. The Python package runs the same command.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    lagsur::command::main(std::env::args_os())
}
