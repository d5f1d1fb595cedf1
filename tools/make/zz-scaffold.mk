# Lets the programs link while some commands are still being written.
LDFLAGS += -no-pie -Wl,--warn-unresolved-symbols
