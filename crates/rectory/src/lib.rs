//! An exact, updatable, crash-safe spatial index in one file.
