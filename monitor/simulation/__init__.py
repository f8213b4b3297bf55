"""The thermo-hydraulic model: pressure, enthalpy and condensate everywhere. See docs/model.md."""
