"""The language of a rulebook's formulas: reading them, evaluating them, and their slopes.

It knows names and numbers, and nothing of insurance.
"""
