mod bases;
pub(crate) mod planted;
