//! Crash-safe, copy-on-write page store inside Rectory.
