"""Pumps, pipes, motors and drives: arrays in, arrays out. Flow is in m3/h, head in m, power in kW."""
