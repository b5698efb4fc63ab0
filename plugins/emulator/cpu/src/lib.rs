//! The CPU and storage, from System/370 to z/Architecture.
