//! Lur'e equations of descriptor systems.
