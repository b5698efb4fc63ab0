//! The LUB and PUB tables, in which a program can look up the device of a logical unit. They are
//! there to be read: the supervisor itself does not use them.

use mshp_plugin_api::emulator::{Assignment, Device};

use super::low_storage::comreg;
use super::units::{LogicalUnit, SYSTEM_UNITS};

/// For each channel its first PUB; for each class of units its first LUB, and how many it has.
const FOCL: u32 = 0x1000;
const FICL: u32 = 0x1010;
const NICL: u32 = 0x1018;
const LUBS: u32 = 0x1020;
const PUBS: u32 = 0x1400;

const PROGRAMMER_UNITS: u8 = 255;
/// In place of the number of a PUB, and behind the last PUB.
const NONE: u8 = 0xFF;
const IGNORED: u8 = 0xFE;

/// A PUB, with the type code of a 2540, a 1403, a 1052, a 2400 at 1600 bpi or a 2314.
fn physical_unit((address, device): (u16, Device)) -> [u8; 8] {
    let (code, mode) = match device {
        Device::Reader => (0x11, 0),
        Device::Punch => (0x21, 0),
        Device::Printer => (0x40, 0),
        Device::Tape => (0x50, 0xC3),
        Device::Disk => (0x62, 0),
        _ => (0x00, 0),
    };
    let [channel, unit] = address.to_be_bytes();
    [channel, unit, NONE, 0, code, mode, 0, 0]
}

/// The tables and the communication region's pointers to them, each with its address.
pub(super) fn tables(assignments: &[Assignment]) -> Vec<(u32, Vec<u8>)> {
    let system = SYSTEM_UNITS
        .iter()
        .map(|&(name, device, address)| (name.to_owned(), (address, device)));
    let programmer = (0..PROGRAMMER_UNITS).map(|number| {
        (
            LogicalUnit::Programmer(number).to_string(),
            (0, Device::Unassigned),
        )
    });
    let device_of = |(name, standard)| {
        let assigned = assignments
            .iter()
            .find(|assignment| assignment.unit == name);
        assigned.map_or(standard, |assignment| {
            (assignment.address, assignment.device)
        })
    };
    let units: Vec<_> = system.chain(programmer).map(device_of).collect();
    let mut devices = units.clone();
    devices.retain(|(_, device)| !matches!(device, Device::Unassigned | Device::Ignored));
    devices.sort_by_key(|&(address, device)| (address, device as u8));
    devices.dedup();
    devices.truncate(IGNORED.into());
    let number = |index: Option<usize>| index.map_or(NONE, |index| index as u8);
    let logical_unit = |unit: &(u16, Device)| match unit.1 {
        Device::Ignored => [IGNORED, NONE],
        _ => [
            number(devices.iter().position(|device| device == unit)),
            NONE,
        ],
    };
    let first_on = |channel| number(devices.iter().position(|device| device.0 >> 8 == channel));
    let system_units = SYSTEM_UNITS.len() as u8;
    let tables = [
        (comreg::FOCL, FOCL, (0..16).map(first_on).collect()),
        (comreg::FICL, FICL, vec![0, system_units]),
        (comreg::NICL, NICL, vec![system_units, PROGRAMMER_UNITS]),
        (
            comreg::LUBS,
            LUBS,
            units.iter().flat_map(logical_unit).collect(),
        ),
        (
            comreg::PUBS,
            PUBS,
            devices
                .iter()
                .copied()
                .flat_map(physical_unit)
                .chain([NONE])
                .collect(),
        ),
    ];
    let with_pointer = |(pointer, address, bytes)| {
        [
            (pointer, (address as u16).to_be_bytes().to_vec()),
            (address, bytes),
        ]
    };
    tables.into_iter().flat_map(with_pointer).collect()
}
