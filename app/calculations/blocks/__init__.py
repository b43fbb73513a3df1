"""The parts that several reports on series of returns share."""
