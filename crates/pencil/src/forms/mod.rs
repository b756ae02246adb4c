//! Balancing, coordinate forms and controllability staircases.
