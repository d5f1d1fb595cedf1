azitwind(8) "azitwin" "azitwin manual"

# NAME

azitwind - run a digital twin of a combustor on live microphones

# SYNOPSIS

*azitwind* [*-c* _FILE_] [*--set* _KEY_=_VALUE_]... [*--check* | *--print-config*]

# DESCRIPTION

*azitwind* reads microphones, corrects a model of each thermoacoustic mode with
them, and publishes the estimated pressure, growth rate and parameters as JSON
over ZeroMQ. It runs in the foreground. *azitwin*(1) watches it and sends it
commands.

It asks for real-time scheduling. If that is refused, it says why and runs on.

Its alarms are advice to an operator. It is not a certified protection system.

# OPTIONS

*-c*, *--config* _FILE_
	Read the settings from an INI file: see *azitwin.conf*(5).

*--set* _KEY_=_VALUE_
	Override one setting, such as *rig.frequency=1090*.

*--check*
	Check the settings, and exit.

*--print-config*
	Print the settings as an INI file, and exit.

*--help*, *--version*
	Print the usage or the version, and exit.

# SOURCES

The one setting that it needs is *input.source*.

*alsa:*_DEVICE_
	A capture device, as *azitwin devices* lists it. The device must offer
	*input.rate* exactly, since nothing is resampled. One that is absent, busy or
	unplugged is waited for. The frames lost then, or in an overrun or a suspend,
	are counted as a gap, and the twin forecasts through it.

*pipe:*_PATH_
	Interleaved raw samples in *input.format*, from a FIFO or, for *pipe:-*, from
	standard input. Any DAQ driver can write these. Nothing is dropped: a writer
	that outruns the twin is made to wait. The daemon stops at the end of the
	pipe.

*zmq:*_ENDPOINT_
	Numbered blocks from a sender on this machine or another, as _network.md_
	describes. Lost blocks are counted as a gap.

# THE SERVICE

The unit *azitwin.service* reads _/etc/azitwin/azitwin.conf_. For several
rigs, *azitwin@*_NAME_*.service* reads _/etc/azitwin/NAME.conf_, and each needs its
own *publish.endpoint*. Members of the group *azitwin* may send commands and read the
recordings. After a mistake in the settings the service is not restarted.

# SIGNALS

*SIGTERM*, *SIGINT*
	Finish the recordings, save the state, and stop.

*SIGHUP*
	Read the settings again, and apply those that can change live.

# FILES

_/run/azitwin/control_
	The service's control socket. Outside systemd it is in
	_$XDG_RUNTIME_DIR/azitwin_, or else in _/tmp/azitwin-UID_.

_/var/lib/azitwin/twin.state_
	What the twin has learnt. Outside systemd it is in _~/.local/state/azitwin_.

_/var/lib/azitwin/history.sqlite_
	The trend and the events, which *azitwin history* reads.

_/var/lib/azitwin/recordings_
	Recordings and snapshots. Outside systemd they are in
	_~/.local/share/azitwin/recordings_.

For *azitwin@*_NAME_, the two folders are named _azitwin-NAME_.

# EXIT STATUS

0 after a signal or the end of a pipe, 1 on a failure at run time, and 2 on a
mistake in the command line or the settings.

# SEE ALSO

*azitwin*(1), *azitwin.conf*(5), and _install.md_, _service.md_ and _protocol.md_ in
_share/doc/azitwin/docs_ under the prefix of the installation.
