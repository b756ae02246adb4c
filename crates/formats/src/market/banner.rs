//! The first line of a Matrix Market file.

use dsys_linalg::Complex64;

use crate::text::excerpt;

/// How a file lists its matrix.
#[derive(Clone, Copy)]
pub(super) struct Banner {
    /// Whether each entry starts with its row and column.
    pub(super) has_positions: bool,
    /// The numbers in a value: 0 for a pattern of ones, 1 if real, 2 if complex.
    pub(super) parts: usize,
    pub(super) symmetry: Symmetry,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

impl Banner {
    pub(super) fn parse(line: &str) -> Result<Self, String> {
        let line = line.to_ascii_lowercase();
        let words: Vec<_> = line.trim_start_matches('%').split_whitespace().collect();
        let ["matrixmarket", "matrix", layout, field, symmetry] = words[..] else {
            return Err(
                "expected a banner like %%MatrixMarket matrix coordinate real general".into()
            );
        };
        let unknown = |word, choices| Err(format!("'{}' must be {choices}", excerpt(word)));
        let has_positions = match layout {
            "coordinate" => true,
            "array" => false,
            _ => return unknown(layout, "coordinate or array"),
        };
        let parts = match field {
            "pattern" if has_positions => 0,
            "real" | "double" | "integer" | "unsigned-integer" => 1,
            "complex" => 2,
            _ => return unknown(field, "real, integer, complex or, with coordinates, pattern"),
        };
        let symmetry = match symmetry {
            "general" => Symmetry::General,
            "symmetric" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            "hermitian" => Symmetry::Hermitian,
            _ => return unknown(symmetry, "general, symmetric, skew-symmetric or hermitian"),
        };
        Ok(Self { has_positions, parts, symmetry })
    }

    pub(super) fn is_complex(self) -> bool {
        self.parts == 2
    }
}

impl Symmetry {
    /// The entry across the diagonal, if the symmetry implies it.
    pub(super) fn mirror(self, value: Complex64) -> Option<Complex64> {
        match self {
            Self::General => None,
            Self::Symmetric => Some(value),
            Self::Skew => Some(-value),
            Self::Hermitian => Some(value.conj()),
        }
    }

    /// The first row of a column that an array lists.
    pub(super) fn first_row(self, column: usize) -> usize {
        match self {
            Self::General => 0,
            Self::Symmetric | Self::Hermitian => column,
            Self::Skew => column + 1,
        }
    }
}
