azitwin.conf(5) "azitwin" "azitwin manual"

# NAME

azitwin.conf - the settings of azitwind and azitwin

# DESCRIPTION

The settings are an INI file, given with *-c*. The service reads
_/etc/azitwin/azitwin.conf_. Each *--set* _section.key_=_value_ on the command line
overrides the file. With no settings, four channels are taken to be microphones
at 0, 60, 120 and 240 degrees around an annulus.

A line that starts with # or ; is a comment. Lists are separated by commas. An
unknown key or a value out of range is refused, with its file and line.
*azitwind --check* checks a file, and *azitwin settings --example* prints a commented
one.

# EXAMPLE

Five microphones on the first inputs of an eight-channel card:

```
[input]
source = alsa:hw:CARD=USB,DEV=0
rate = 48000
width = 8
channels = 1-5
scale = 20000

[rig]
angles = 0, 45, 110, 200, 290
frequency = 400
```

# SETTINGS

; settings

# SEE ALSO

*azitwin*(1), *azitwind*(8)
