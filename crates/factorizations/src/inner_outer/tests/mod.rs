mod examples;
pub(crate) mod known;
mod products;
