// The messages of docs/protocol.md and the stored history, as far as the pages read them.

/** @typedef {number | null} Maybe */
/** @typedef {[number, number]} Range */

/**
 * @typedef {object} Sensor
 * @property {string} name
 * @property {string} health
 * @property {boolean} used
 * @property {number} angle
 * @property {Maybe} level
 * @property {Maybe} noise
 * @property {Maybe} gain
 * @property {Maybe} phase
 */

/**
 * @typedef {object} Status
 * @property {number} time
 * @property {string} state
 * @property {boolean} assimilating
 * @property {boolean} assimilation_was_off
 * @property {boolean} recording
 * @property {Record<string, Maybe>} [conditions]
 * @property {Record<string, boolean>} alarms
 * @property {Sensor[]} sensors
 * @property {string} source
 * @property {string} input
 * @property {string} [health]  "proven", or why the fault alarm stands
 * @property {string} profile
 * @property {string} network
 * @property {Maybe} leading
 * @property {Maybe} order  the leading mode's
 * @property {number} members
 * @property {number} rate
 * @property {Maybe} measured_rate
 * @property {Maybe} band_low
 * @property {Maybe} band_high
 * @property {Maybe} innovation
 * @property {Maybe} latency
 * @property {Maybe} latency_max
 * @property {Maybe} load
 * @property {Maybe} [lag]
 * @property {number} gaps
 * @property {number} frames_lost
 * @property {number} restarts
 * @property {{policy: string}} scheduling
 * @property {{file: string | null, failure: string | null}} recorder
 */

/**
 * @typedef {object} Mode
 * @property {number} mode
 * @property {Maybe} frequency
 * @property {Maybe} order
 * @property {Maybe} amplitude
 * @property {Maybe} growth_rate
 * @property {Maybe} growth_rate_sd
 * @property {number} extrapolated
 * @property {Maybe} time_left
 * @property {string} verdict
 * @property {string} state
 * @property {boolean} steady_tone
 */

/**
 * The `modes` topic.
 * @typedef {object} Rig
 * @property {number} time
 * @property {string} rig_verdict
 * @property {string} [reason]
 * @property {boolean} overloaded
 * @property {Maybe} leading
 * @property {Maybe} critical
 * @property {Mode[]} modes
 * @property {{kind: string, frequency: number}[]} other_tones
 * @property {Margin[]} [margins]
 */

/** @typedef {{condition: string, direction: number, safe: Maybe, boundary: Maybe}} Margin */

/**
 * The `forecast` topic.
 * @typedef {object} Forecast
 * @property {number} time
 * @property {number[]} ahead
 * @property {{mode: number, low: number[], median: number[], high: number[],
 *     guessed_saturation: boolean}[]} modes
 */

/** @typedef {[number, number, number, ...Maybe[][]]} ModeRow  see mode_traces.js */

/**
 * @typedef {object} TwinEvent
 * @property {number} axis  its place among the rows of the history, s
 * @property {number} timestamp
 * @property {string} kind
 * @property {string} level
 * @property {string} text
 * @property {string | null} name
 * @property {Maybe} value
 */

/** @typedef {{axis: number, verdict: string}} VerdictChange */

/**
 * @typedef {object} Waveform
 * @property {number} time
 * @property {number} start
 * @property {number} interval
 * @property {Maybe[][]} raw
 * @property {number[] | null} shift
 * @property {number[][] | null} model
 * @property {number[][] | null} p
 */

/** @typedef {{time: number, resolution: number, density: number[]}} Spectrum */

/**
 * The server's answer: see tools/commands/view/message_store.h.
 * @typedef {object} News
 * @property {string} cursor
 * @property {"look" | "token" | "control"} rights
 * @property {"waiting" | "current" | "starved" | "lost" | "behind"} state
 * @property {number} lag  s by which the newest estimate was late
 * @property {string} late  what is to blame for that
 * @property {number} age  s since the newest row
 * @property {boolean} has_status  false while the newest is that of an earlier daemon
 * @property {string[]} [columns]
 * @property {Maybe[][]} rows
 * @property {TwinEvent[]} events
 * @property {VerdictChange[]} verdicts
 * @property {ModeRow[]} mode_rows
 * @property {Rig[]} rig
 * @property {Status[]} status
 * @property {Waveform[]} waveform
 * @property {Spectrum[]} spectrum
 * @property {Forecast[]} forecast
 */

/**
 * All that the plots show. Pausing keeps a copy.
 * @typedef {object} Scene
 * @property {import("./history.js").History} history
 * @property {TwinEvent[]} events
 * @property {VerdictChange[]} verdicts
 * @property {import("./mode_traces.js").ModeTraces} traces
 * @property {import("./spectra.js").Spectra} spectra
 * @property {Rig} [rig]
 * @property {Status} [status]
 * @property {Waveform} [waveform]
 * @property {Spectrum} [spectrum]
 * @property {Forecast} [forecast]
 */

/**
 * A section of plots.
 * @typedef {object} Panel
 * @property {HTMLElement} section
 * @property {number} interval  ms that a picture may be old while all is live
 * @property {(scene: Scene) => void} draw
 * @property {(scene: Scene) => Table} table  the data that it shows
 * @property {(scene: Scene) => boolean} [isStale]  whether those are older than the scene
 * @property {(scene: Scene) => string} [key]  what a saved picture needs to be read by itself
 */

/** @typedef {{header: string[], rows: Maybe[][]}} Table */

/** @typedef {Record<string, Maybe[]>} Bins  an array for each column of docs/history.md */
/** @typedef {{bins: Bins, name: string}} Condition */
/**
 * @typedef {object} StoredMode
 * @property {Bins} bins
 * @property {Maybe} order
 * @property {number} frequency
 * @property {number} frequency_min
 * @property {number} frequency_max
 * @property {ModeMap[]} maps
 */
/** @typedef {{condition: string, points: number[][]}} ModeMap  of a value, a rate and its sd */
/**
 * @typedef {object} Entry  an alarm or an event
 * @property {number} time
 * @property {string} text
 * @property {string} [name]
 * @property {string} [level]
 * @property {Maybe} [cleared]
 * @property {string | null} [snapshot]
 */
/**
 * @typedef {object} Overview  the answer of /history.json; times are Unix seconds
 * @property {string} file
 * @property {string} summary
 * @property {number} first  of the whole history
 * @property {number} last  the end of its last record
 * @property {number} end  the same, or now if the daemon has stopped
 * @property {number} since  of this span
 * @property {number} until
 * @property {number} start  of its first bin
 * @property {number} width  of a bin
 * @property {{bins: Bins, seconds: number, unstable: number, near_limit: number}} rig
 * @property {StoredMode[]} modes
 * @property {Condition[]} conditions
 * @property {Entry[]} alarms
 * @property {number} alarm_count
 * @property {Entry[]} events
 * @property {number} event_count
 * @property {boolean} routine_events_left_out
 */

export {};
