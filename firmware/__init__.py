"""The unit: the appliance that sits beside an emergency department's radio."""

__version__ = "0.2.0"
