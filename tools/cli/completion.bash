# shellcheck shell=bash
# Completion for azitwin and azitwind. It asks the programs, so it knows every option and setting.

_azitwin_offer() {
    mapfile -t COMPREPLY < <(compgen -W "$1" -- "$2")
}

_azitwin_keys() {
    "${1%d}" settings --keys 2>/dev/null
}

_azitwin() {
    local program=${1/#\~/$HOME} word=$2 before=$3 command=()
    COMPREPLY=()
    if [[ $program != *azitwind ]]; then
        if ((COMP_CWORD == 1)); then
            _azitwin_offer "--help --version $("$program" --help 2>/dev/null |
                sed -n 's/^  \([a-z]*\)  .*/\1/p')" "$word"
            return
        fi
        command=("${COMP_WORDS[1]}")
    fi

    case ${command[*]}:$before:$word in
    *:--set:* | *:--vary:*)
        _azitwin_offer "$(_azitwin_keys "$program" | sed 's/$/=/')" "$word"
        compopt -o nospace 2>/dev/null
        ;;
    *:*:-*)
        _azitwin_offer "$("$program" "${command[@]}" --help 2>/dev/null |
            grep -oE -- '--[a-z][a-z0-9-]*' | sort -u)" "$word"
        ;;
    watch:--json:*) _azitwin_offer "event modes parameters pressure spectrum status waveform" "$word" ;;
    ctl:assimilation:*) _azitwin_offer "on off" "$word" ;;
    ctl:record:*) _azitwin_offer "start stop" "$word" ;;
    ctl:set:*) _azitwin_offer "$(_azitwin_keys "$program")" "$word" ;;
    ctl:-c:* | ctl:--config:*) ;;
    ctl:*)
        _azitwin_offer "assimilation forecast help record reset retrain set snapshot status" "$word"
        ;;
    esac
}

complete -o default -F _azitwin azitwin azitwind
