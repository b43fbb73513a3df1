"""A kind's form, made from the model of its request."""
