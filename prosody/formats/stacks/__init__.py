"""Writers for other TTS stacks, and the phones, frames and statistics that they share."""
