"""The textbook methods: binary sections, ternary tie lines and Merkel's enthalpy."""
