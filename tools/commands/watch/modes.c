#include "tools/commands/watch/modes.h"

#include <math.h>
#include <string.h>

enum {
    GROWTH_COLUMN = 34,
    VERDICT_COLUMN = 52
};

static const struct verdict_banner banners[] = {
    {"not_known", "?", "unknown", "NOT KNOWN", NULL, PLAIN_BANNER, FAINT},
    {"unexplained", "!", "unknown", "UNEXPLAINED SOUND", "it is loud or rising", WARNING_BANNER,
     WARNING},
    {"near_limit", "◆", "marginal", "NEAR LIMIT", NULL, WARNING_BANNER, WARNING},
    {"stable", "▼", "stable", "STABLE", NULL, GOOD_BANNER, GOOD},
    {"unstable", "▲", "unstable", "UNSTABLE", NULL, BAD_BANNER, BAD},
};

static const struct verdict_banner *banner_named(const char *name)
{
    for (size_t i = 0; i < sizeof banners / sizeof *banners; i++)
        if (!strcmp(name, banners[i].name))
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

static void draw_verdict(const json_t *mode, struct screen *screen)
{
    const struct verdict_banner *verdict = banner_named(member_text(mode, "verdict"));
    const char *word = !strcmp(verdict->name, "near_limit") ? "near the limit"
                       : member_flag(mode, "steady_tone")   ? "steady tone"
                       : verdict != banners                 ? verdict->word
                       : strcmp(member_text(mode, "state"), "tracking") != 0
                           ? member_text(mode, "state")
                           : "not known";
    screen_print(screen, verdict->text, "%s %s", verdict->sign, word);
    if (member_number(mode, "stability") <= 0 && isfinite(member_number(mode, "time_left")))
        screen_print(screen, WARNING, ", %.1f s left", member_number(mode, "time_left"));
}

static void draw_row(const json_t *mode, bool leading, struct screen *screen)
{
    screen_line(screen, member_number(mode, "stability") < 0 ? MODE : HEALTH);
    screen_print(screen, leading ? BOLD : PLAIN, " %4.0f", member_number(mode, "mode"));
    screen_print(
        screen, PLAIN, " %9s %6s %10s", panel_number(member_number(mode, "frequency"), 1).text,
        isnan(member_number(mode, "order")) ? "learnt"
                                            : panel_number(member_number(mode, "order"), 0).text,
        panel_number(member_number(mode, "amplitude"), -1).text);
    screen_tab(screen, PLAIN, GROWTH_COLUMN);
    screen_print(screen, PLAIN, "%7s", panel_number(member_number(mode, "growth_rate"), 1).text);
    screen_print(screen, FAINT, " ± %s%s",
                 panel_number(member_number(mode, "growth_rate_sd"), 1).text,
                 member_number(mode, "extrapolated") > 0 ? " *" : "");
    screen_tab(screen, PLAIN, VERDICT_COLUMN);
    draw_verdict(mode, screen);
}

void draw_modes(const struct client_state *client, struct screen *screen)
{
    size_t count = json_array_size(client_modes(client));
    bool extrapolated = false;
    if (count > 1) {
        screen_line(screen, MODE);
        screen_print(screen, FAINT, " mode %9s %6s %10s  growth rate, 1/s", "Hz", "order", "Pa");
    }
    for (size_t i = 0; i < count && i < MAX_MODES; i++) {
        const json_t *mode = json_array_get(client_modes(client), i);
        extrapolated |= member_number(mode, "extrapolated") > 0;
        if (count > 1)
            draw_row(mode, member_number(mode, "mode") == member_number(client->modes, "leading"),
                     screen);
    }
    if (extrapolated) {
        screen_line(screen, PARAMETER);
        screen_print(
            screen, FAINT,
            " * A limit cycle: growth rate carried back to zero amplitude by the cubic law.");
    }
}
