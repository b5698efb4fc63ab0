//! The stable interface between mshp and its plugins.
