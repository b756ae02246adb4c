//! Running the cases and printing their table.

use std::path::PathBuf;

use anyhow::Result;

use super::case::{Absent, Case, Status};

/// A validation run.
pub struct Suite {
    data: PathBuf,
    filters: Vec<String>,
    passed: usize,
    at_floor: usize,
    refused: usize,
    failed: usize,
    skipped: usize,
}

impl Suite {
    /// Starts a run on the folder that holds `cases/` and `data/`, and prints the table's head.
    pub fn new(data: PathBuf, filters: Vec<String>) -> Self {
        print_row("status", ["case", "quantity", "expected", "obtained"]);
        Self { data, filters, passed: 0, at_floor: 0, refused: 0, failed: 0, skipped: 0 }
    }

    /// Runs one case and prints its rows. An error is a miss, unless it says that data are absent.
    pub fn case(&mut self, name: &str, check: impl FnOnce(&mut Case) -> Result<()>) {
        if !crate::selected(&self.filters, name) {
            return;
        }
        let mut case = Case::new(self.data.clone());
        let outcome = check(&mut case);
        for row in case.rows() {
            self.record(row.status, [name, &row.quantity, &row.expected, &row.obtained]);
        }
        match outcome {
            Ok(()) => {}
            Err(error) if error.is::<Absent>() => {
                self.skipped += 1;
                print_row("skipped", [name, "", "", &error.to_string()]);
            }
            Err(error) => {
                self.record(Status::Missed, [name, "the run", "no error", &format!("{error:#}")])
            }
        }
    }

    /// Prints the totals and says whether nothing was missed.
    pub fn finish(self) -> bool {
        println!("\n{} above their bound, at the floor that double precision sets", self.at_floor);
        println!("{} refused, for a limit that the manual states", self.refused);
        println!("{} passed, {} failed, {} skipped", self.passed, self.failed, self.skipped);
        self.failed == 0
    }

    fn record(&mut self, status: Status, cells: [&str; 4]) {
        let (count, word) = match status {
            Status::Holds => (&mut self.passed, "ok"),
            Status::AtRoundingFloor => (&mut self.at_floor, "floor"),
            Status::Refused => (&mut self.refused, "refused"),
            Status::Missed => (&mut self.failed, "MISS"),
        };
        *count += 1;
        print_row(word, cells);
    }
}

fn print_row(status: &str, [case, quantity, expected, obtained]: [&str; 4]) {
    println!("{status:<7}  {case:<44}  {quantity:<38}  {expected:<26}  {obtained}");
}
