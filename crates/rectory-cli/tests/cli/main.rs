//! The `rectory` binary from the outside: its output, its messages and its exit status.

mod corpus;
mod frozen;
mod inspecting;
mod loading;
mod querying;
mod sandbox;
