"""The motor and drive study of one pump: torque, size, least-loss voltage and transients."""
