//! Large sparse descriptor systems.
