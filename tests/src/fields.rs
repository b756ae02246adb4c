//! Typed access to the JSON of reference files.

use anyhow::{Context, Result, ensure};
use dsys_linalg::{Complex64, Scalar, zeros};
use dsys_systems::rational::RationalMatrix;
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::Array2;
use serde_json::Value;

/// Readers for a value such as `case["input"]["A"]`. A missing key is `null`, and so an error.
pub trait Fields {
    /// A real number.
    fn number(&self) -> Result<f64>;
    /// A count or an index.
    fn count(&self) -> Result<usize>;
    /// A real number or an `[re, im]` pair.
    fn complex(&self) -> Result<Complex64>;
    /// A list, as in `value.list(Fields::complex)`.
    fn list<Item>(&self, read: impl Fn(&Value) -> Result<Item>) -> Result<Vec<Item>>;
    /// An array of rows.
    fn matrix<T: Scalar>(&self) -> Result<Array2<T>>;
    /// An array of rows, or `None` for a missing key.
    fn optional_matrix<T: Scalar>(&self) -> Result<Option<Array2<T>>>;
    /// An object with `num`, `den` and optionally `dt`.
    fn rational<T: Scalar>(&self) -> Result<RationalMatrix<T>>;
    /// An object with `A`, `B`, `C` and optionally `D`, `E` and `dt`; or, without `A`, the minimal
    /// realization of a [rational](Self::rational) matrix.
    fn system<T: Scalar>(&self) -> Result<DescriptorSystem<T>>;
}

impl Fields for Value {
    fn number(&self) -> Result<f64> {
        self.as_f64().with_context(|| format!("expected a number, found {self}"))
    }

    fn count(&self) -> Result<usize> {
        Ok(self.as_u64().with_context(|| format!("expected a count, found {self}"))?.try_into()?)
    }

    fn complex(&self) -> Result<Complex64> {
        if self.is_array() {
            return Ok(Complex64::new(self[0].number()?, self[1].number()?));
        }
        self.number().map(Complex64::from)
    }

    fn list<Item>(&self, read: impl Fn(&Value) -> Result<Item>) -> Result<Vec<Item>> {
        self.as_array()
            .with_context(|| format!("expected a list, found {self}"))?
            .iter()
            .map(read)
            .collect()
    }

    fn matrix<T: Scalar>(&self) -> Result<Array2<T>> {
        let rows = self.list(|row| row.list(Fields::complex))?;
        let width = rows.first().map_or(0, Vec::len);
        ensure!(rows.iter().all(|row| row.len() == width), "the rows differ in length");
        ensure!(
            T::IS_COMPLEX || rows.iter().flatten().all(|x| x.im == 0.0),
            "expected real entries"
        );
        Ok(Array2::from_shape_fn((rows.len(), width), |(i, j)| T::from_complex(rows[i][j])))
    }

    fn optional_matrix<T: Scalar>(&self) -> Result<Option<Array2<T>>> {
        (!self.is_null()).then(|| self.matrix()).transpose()
    }

    fn rational<T: Scalar>(&self) -> Result<RationalMatrix<T>> {
        let polynomial = |entry: &Value| entry.list(|x| x.complex().map(T::from_complex));
        let table = |key: &str| self[key].list(|row| row.list(polynomial));
        Ok(RationalMatrix::new(table("num")?, table("den")?)?.with_sampling(sampling(self)?)?)
    }

    fn system<T: Scalar>(&self) -> Result<DescriptorSystem<T>> {
        if self["A"].is_null() && !self["num"].is_null() {
            return Ok(self.rational()?.minimal_realization(&Default::default())?.system);
        }
        let (a, b, c) = (self["A"].matrix()?, self["B"].matrix()?, self["C"].matrix()?);
        let d = self["D"].optional_matrix()?.unwrap_or_else(|| zeros(c.nrows(), b.ncols()));
        let mut system = DescriptorSystem::new(&a, &b, &c, &d)?;
        if let Some(e) = self["E"].optional_matrix()? {
            system = system.with_e(&e)?;
        }
        Ok(system.with_sampling(sampling(self)?)?)
    }
}

fn sampling(object: &Value) -> Result<Sampling> {
    Ok(Sampling::from_dt(object["dt"].as_f64().unwrap_or(0.0))?)
}
