"""Binary distillation: columns of trays or packing, the flash, and the batch still."""
