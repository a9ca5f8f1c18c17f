"""Pure numerics on SI floats and arrays. No I/O, clock or asyncio."""
