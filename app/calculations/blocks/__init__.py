"""The parts that the reports of several kinds share."""
