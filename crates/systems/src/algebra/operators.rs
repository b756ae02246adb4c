//! The arithmetic operators on systems.

use std::ops::{Add, Div, Mul, Neg, Sub};

use dsys_linalg::{Complex64, Scalar};

use super::{difference, inverse, product, scale, sum};
use crate::{DescriptorSystem, Error};

type Outcome<T> = Result<DescriptorSystem<T>, Error>;

fn quotient<T: Scalar>(first: &DescriptorSystem<T>, second: &DescriptorSystem<T>) -> Outcome<T> {
    product(first, &inverse(second)?)
}

/// Implements an operator between two systems, and between a system and an earlier outcome.
macro_rules! binary {
    ($($name:ident $method:ident $function:ident),*) => {$(
        impl<T: Scalar> $name for &DescriptorSystem<T> {
            type Output = Outcome<T>;

            fn $method(self, other: Self) -> Outcome<T> {
                $function(self, other)
            }
        }

        impl<T: Scalar> $name<&DescriptorSystem<T>> for Outcome<T> {
            type Output = Self;

            fn $method(self, other: &DescriptorSystem<T>) -> Self {
                $function(&self?, other)
            }
        }

        impl<T: Scalar> $name<Outcome<T>> for &DescriptorSystem<T> {
            type Output = Outcome<T>;

            fn $method(self, other: Outcome<T>) -> Outcome<T> {
                $function(self, &other?)
            }
        }
    )*};
}

binary!(Add add sum, Sub sub difference, Mul mul product, Div div quotient);

/// Implements the multiples of a system by its own scalar type, from either side.
macro_rules! multiples {
    ($($scalar:ty),*) => {$(
        impl Mul<$scalar> for &DescriptorSystem<$scalar> {
            type Output = Outcome<$scalar>;

            fn mul(self, factor: $scalar) -> Outcome<$scalar> {
                scale(self, factor)
            }
        }

        impl Mul<&DescriptorSystem<$scalar>> for $scalar {
            type Output = Outcome<$scalar>;

            fn mul(self, system: &DescriptorSystem<$scalar>) -> Outcome<$scalar> {
                scale(system, self)
            }
        }
    )*};
}

multiples!(f64, Complex64);

impl<T: Scalar> Neg for DescriptorSystem<T> {
    type Output = Self;

    fn neg(self) -> Self {
        self.negated()
    }
}

impl<T: Scalar> Neg for &DescriptorSystem<T> {
    type Output = DescriptorSystem<T>;

    fn neg(self) -> DescriptorSystem<T> {
        -self.clone()
    }
}
