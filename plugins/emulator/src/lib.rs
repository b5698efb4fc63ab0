//! Channels, devices and a VSE supervisor around the CPU.
