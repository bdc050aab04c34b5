//! The project's own checks and measurements, and the parts of them that tests borrow.

pub mod postgres;
pub mod tools;
