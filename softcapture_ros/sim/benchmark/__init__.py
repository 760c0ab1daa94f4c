"""The benchmark's sections. Each module's `measure` returns figures that JSON can hold."""
