//! Memberships and changes to bytes.
