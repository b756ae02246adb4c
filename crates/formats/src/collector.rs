//! What the readers of all formats share: which names are decoded, and under which rules.

use std::collections::HashMap;
use std::path::Path;

use crate::budget::Budget;
use crate::matrices::{STANDARD_NAMES, is_identifier};
use crate::{Fault, Matrices, Matrix, ReadOptions, SYSTEM_NAMES};

/// Gathers the wanted matrices while a reader walks through a file.
pub(crate) struct Collector<'a> {
    /// The names that must be sound matrices where they occur.
    wanted: &'a [&'a str],
    /// Whether other names are kept too, if they turn out to be matrices.
    takes_others: bool,
    /// How the file spells each name that was taken.
    spellings: HashMap<String, String>,
    pub(crate) budget: Budget,
    pub(crate) matrices: Matrices,
}

impl<'a> Collector<'a> {
    /// Collects `names`, or every matrix if there is no such list.
    pub(crate) fn new(path: &Path, names: Option<&'a [&'a str]>, options: &ReadOptions) -> Self {
        Self {
            wanted: names.unwrap_or(&STANDARD_NAMES),
            takes_others: names.is_none(),
            spellings: HashMap::new(),
            budget: Budget::new(options.size_limit),
            matrices: Matrices::of_file(path, options),
        }
    }

    /// Whether this name was asked for, in either case.
    pub(crate) fn wants(&self, stored: &str) -> bool {
        self.wanted.iter().any(|name| name.eq_ignore_ascii_case(stored))
    }

    /// Whether all of a system is asked for. Some matrices of a realization alone, in coordinates
    /// that the user has not chosen, would mean nothing.
    pub(crate) fn wants_system(&self) -> bool {
        SYSTEM_NAMES.iter().all(|name| self.wants(name))
    }

    /// Offers the entry `stored`. It is decoded only if it is of interest.
    pub(crate) fn offer(
        &mut self,
        stored: &str,
        decode: impl FnOnce(&mut Budget) -> Result<Matrix, Fault>,
    ) -> Result<(), Fault> {
        let wanted = self.wanted.iter().copied().find(|name| name.eq_ignore_ascii_case(stored));
        let Some(name) = wanted.or((self.takes_others && is_identifier(stored)).then_some(stored))
        else {
            self.ignore(stored);
            return Ok(());
        };
        if let Some(first) = self.spellings.insert(name.into(), stored.into()) {
            return Err(Fault::Duplicate { first, second: stored.into() });
        }
        let mut budget = self.budget;
        match decode(&mut budget).and_then(|matrix| matrix.check_finite(stored).map(|()| matrix)) {
            Ok(matrix) => {
                self.budget = budget;
                self.matrices.stored.push((name.into(), matrix));
            }
            Err(fault) if wanted.is_some() || matches!(fault, Fault::TooLarge { .. }) => {
                return Err(fault);
            }
            Err(_) => self.ignore(stored),
        }
        Ok(())
    }

    /// Notes an entry that is not read.
    pub(crate) fn ignore(&mut self, stored: &str) {
        self.matrices.ignored.push(stored.into());
    }
}
