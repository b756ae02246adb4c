//! The setters of the options types.

/// Gives an options type a by-value setter for each listed field.
macro_rules! setters {
    ($options:ty { $($field:ident: $type:ty),* $(,)? }) => {
        impl $options {
            $(
                #[doc = concat!("Sets [`Self::", stringify!($field), "`].")]
                #[must_use]
                pub fn $field(self, $field: $type) -> Self {
                    Self { $field, ..self }
                }
            )*
        }
    };
}
pub(crate) use setters;
