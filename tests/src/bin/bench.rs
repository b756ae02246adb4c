//! `cargo xtask bench`.

use std::env;
use std::process::{Command, ExitCode};

use anyhow::Result;
use clap::Parser;
use dsys_tests::benchmarks::{self, Bench, Settings};

const THREAD_VARIABLES: [&str; 3] =
    ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"];

fn main() -> Result<ExitCode> {
    let settings = Settings::parse();
    let threads = settings.threads.to_string();
    let all_held = if THREAD_VARIABLES.iter().all(|name| env::var(name).as_ref() == Ok(&threads)) {
        let mut bench = Bench::new(settings);
        benchmarks::run(&mut bench);
        bench.finish()
    } else {
        // OpenBLAS reads its thread count when it is loaded, so setting it takes a new process.
        // The peers inherit it from there.
        let mut again = Command::new(env::current_exe()?);
        again.args(env::args_os().skip(1)).envs(THREAD_VARIABLES.map(|name| (name, &threads)));
        again.status()?.success()
    };
    Ok(ExitCode::from(u8::from(!all_held)))
}
