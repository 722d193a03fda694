"""Air and water: cooling towers, dehumidifiers and the adiabatic humidifier."""
