azitwin(1) "azitwin" "azitwin manual"

# NAME

azitwin - a real-time digital twin of thermoacoustic instabilities

# SYNOPSIS

*azitwin* _COMMAND_ [_OPTION_...]

# DESCRIPTION

From the raw microphones of a combustor, the twin estimates the acoustic
pressure, the growth rate and the other parameters of each mode, each with its
spread. *azitwind*(8) does so live. *azitwin* shows and controls that daemon, and
runs the same twin on recordings.

Commands that take *-c* and *--set* read the settings of *azitwin.conf*(5). Results
go to standard output, and messages to standard error.

# EXAMPLES

See the twin at work, with no hardware:

	azitwin demo

Find out what is in a recording, and then run the twin on it:

	azitwin info run.tdms++
azitwin replay run.tdms --out run.csv --report run.html

Predict what a damper of 12 1/s would do after that recording:

	azitwin forecast run.tdms --change growth_rate=-12

Make a table and a stability map from many recordings:

	azitwin identify \*.tdms --conditions runs.csv --out modes.csv --report map.html

Look at the running daemon, and save the seconds around now:

	azitwin watch++
azitwin ctl snapshot

See what happened overnight:

	azitwin history --since 18:00 --report night.html

# COMMANDS

; commands
# EXIT STATUS

0 on success, 1 on a failure at run time, and 2 on a mistake in the command
line, the settings or an input file.

# SEE ALSO

*azitwind*(8), *azitwin.conf*(5), and the pages in _share/doc/azitwin_ under the
prefix of the installation.

The method is that of Nóvoa, Noiray, Dawson and Magri, "A real-time digital twin
of azimuthal thermoacoustic instabilities", J. Fluid Mech. (2024),
doi 10.1017/jfm.2024.1052.
