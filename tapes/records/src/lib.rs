//! EBCDIC, card images, object decks and phases.
