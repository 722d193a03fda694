"""Plants: ordinary cases, mixers, splitters and exchangers, connected and solved as one model."""
