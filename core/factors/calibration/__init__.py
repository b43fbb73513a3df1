"""The one-year risk factor of a series: choosing a method, scaling it, and checking the scaling."""
