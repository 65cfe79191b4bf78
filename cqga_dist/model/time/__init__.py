"""A shop's ticks, the clock on the wall, and the machines' calendars."""
