//! The paged R-tree, R*-tree, R+-tree and Hilbert R-tree inside Rectory.
