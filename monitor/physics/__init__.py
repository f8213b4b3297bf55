"""Steam, friction and heat: arrays in, arrays out, in SI units with absolute pressure."""
