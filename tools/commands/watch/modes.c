#include "tools/commands/watch/modes.h"

#include "tools/output/words.h"

#include <math.h>
#include <string.h>

enum {
    GROWTH_COLUMN = 34,
    VERDICT_COLUMN = 52
};

static const struct verdict_banner banners[] = {
    {RIG_NOT_KNOWN, "?", "NOT KNOWN", NULL, PLAIN_BANNER, FAINT},
    {RIG_UNEXPLAINED, "!", "UNEXPLAINED SOUND", "it is loud or rising", WARNING_BANNER, WARNING},
    {RIG_NEAR_LIMIT, "◆", "NEAR LIMIT", NULL, WARNING_BANNER, WARNING},
    {RIG_STABLE, "▼", "STABLE", NULL, GOOD_BANNER, GOOD},
    {RIG_UNSTABLE, "▲", "UNSTABLE", NULL, BAD_BANNER, BAD},
};

static const struct verdict_banner *banner_named(const char *name)
{
    for (size_t i = 0; i < sizeof banners / sizeof *banners; i++)
        if (!strcmp(name, rig_verdict_name(banners[i].verdict)))
            return &banners[i];
    return &banners[0];
}

const struct verdict_banner *rig_banner(const struct client_state *client)
{
    return banner_named(member_text(client->modes, "rig_verdict"));
}

const json_t *soonest_mode(const struct client_state *client)
{
    const json_t *soonest = NULL;
    double least = INFINITY;
    for (size_t i = 0; i < json_array_size(client_modes(client)); i++) {
        const json_t *mode = json_array_get(client_modes(client), i);
        if (member_number(mode, "time_left") < least && member_number(mode, "stability") <= 0) {
            soonest = mode;
            least = member_number(mode, "time_left");
        }
    }
    return soonest;
}

const json_t *urgent_mode(const struct client_state *client)
{
    const json_t *critical = client_mode(client, member_number(client->modes, "critical"));
    const json_t *soonest = soonest_mode(client);
    return soonest && !(member_number(critical, "stability") > 0) ? soonest : critical;
}

static void draw_verdict(const json_t *mode, struct display *display)
{
    const struct verdict_banner *banner = banner_named(member_text(mode, "verdict"));
    const char *state = member_text(mode, "state"), *word = verdict_words(banner->verdict);
    if (banner->verdict != RIG_NEAR_LIMIT && member_flag(mode, "steady_tone"))
        word = "steady tone";
    else if (banner->verdict == RIG_NOT_KNOWN && strcmp(state, "tracking") != 0)
        word = state;
    display_print(display, banner->text, "%s %s", banner->sign, word);
    if (member_number(mode, "stability") <= 0 && isfinite(member_number(mode, "time_left")))
        display_print(display, WARNING, ", %.1f s left", member_number(mode, "time_left"));
}

static void draw_row(const json_t *mode, bool leading, struct display *display)
{
    display_line(display, member_number(mode, "stability") < 0 ? MODE : HEALTH);
    display_print(display, leading ? BOLD : PLAIN, " %4.0f", member_number(mode, "mode"));
    display_print(
        display, PLAIN, " %9s %6s %10s", number_text(member_number(mode, "frequency"), 1).text,
        isnan(member_number(mode, "order")) ? "learnt"
                                            : number_text(member_number(mode, "order"), 0).text,
        number_text(member_number(mode, "amplitude"), -1).text);
    display_tab(display, PLAIN, GROWTH_COLUMN);
    display_print(display, PLAIN, "%7s", number_text(member_number(mode, "growth_rate"), 1).text);
    display_print(display, FAINT, " ± %s%s",
                  number_text(member_number(mode, "growth_rate_sd"), 1).text,
                  member_number(mode, "extrapolated") > 0 ? " *" : "");
    display_tab(display, PLAIN, VERDICT_COLUMN);
    draw_verdict(mode, display);
}

void draw_modes(const struct client_state *client, struct display *display)
{
    size_t count = json_array_size(client_modes(client));
    bool extrapolated = false;
    if (count > 1) {
        display_line(display, MODE);
        display_print(display, FAINT, " mode %9s %6s %10s  growth rate, 1/s", "Hz", "order", "Pa");
    }
    for (size_t i = 0; i < count && i < MAX_MODES; i++) {
        const json_t *mode = json_array_get(client_modes(client), i);
        extrapolated |= member_number(mode, "extrapolated") > 0;
        if (count > 1)
            draw_row(mode, member_number(mode, "mode") == member_number(client->modes, "leading"),
                     display);
    }
    if (extrapolated) {
        display_line(display, PARAMETER);
        display_print(
            display, FAINT,
            " * A limit cycle: growth rate carried back to zero amplitude by the cubic law.");
    }
}
