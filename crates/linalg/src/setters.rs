//! The setters of the workspace's options types.

/// Gives an options type a by-value setter for each listed field.
#[doc(hidden)]
#[macro_export]
macro_rules! setters {
    ($options:ty { $($field:ident: $type:ty),* $(,)? }) => {
        impl $options {
            $(
                #[doc = concat!("Sets [`Self::", stringify!($field), "`].")]
                #[must_use]
                pub fn $field(mut self, $field: $type) -> Self {
                    self.$field = $field;
                    self
                }
            )*
        }
    };
}
