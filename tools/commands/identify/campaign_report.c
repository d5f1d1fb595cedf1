#include "tools/commands/identify/campaign_report.h"

#include "tools/commands/identify/boundary.h"
#include "tools/commands/identify/tables.h"
#include "tools/report/report.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void write_cell(struct page *page, struct uncertain estimate)
{
    page_print(page, "<td class='number'>%s</td>", MEASURED(estimate));
}

static void write_heads(struct page *page, const char *const *heads)
{
    for (; *heads; heads++)
        page_print(page, "<th class='number'>%s</th>", *heads);
}

static void write_mode(struct page *page, const struct identified_mode *mode, unsigned number)
{
    page_print(page, "<td class='number'>%u</td>", number);
    write_cell(page, mode->frequency);
    write_cell(page, (struct uncertain){mode->order, NAN});
    write_cell(page, mode->amplitude);
    page_print(page, "<td class='number'>%s%s</td>", regime_words(mode), mode->agree ? "" : " †");
    write_cell(page, mode->growth_rate);
    page_print(page, "</tr>\n");
}

static void write_modes(struct page *page, const struct campaign *campaign)
{
    bool many = campaign->count > 1, placed = campaign->axis != NO_CONDITION, disputed = false;
    page_print(page, "<div class='wide'><table><tr>%s", many ? "<th>recording</th>" : "");
    if (placed)
        page_print(page, "<th>%s</th>", ESCAPED(campaign->table.names[campaign->axis]));
    write_heads(page, (const char *[]){"mode", "frequency, Hz", "order", "amplitude, Pa", "regime",
                                       "growth rate, s⁻¹", NULL});
    page_print(page, "</tr>\n");
    for (unsigned place = 0; place < campaign->count; place++) {
        const struct campaign_entry *entry = campaign->sorted[place];
        for (unsigned index = 0; entry->result && index < entry->result->found.count; index++) {
            page_print(page, "<tr>");
            if (many)
                page_print(page, "<td>%s</td>", index == 0 ? ESCAPED(basename(entry->path)) : "");
            if (placed)
                page_print(page, "<td>%s</td>",
                           index == 0 && entry->conditions
                               ? ESCAPED(entry->conditions->texts[campaign->axis])
                               : "");
            write_mode(page, &entry->result->found.modes[index], entry->numbers[index]);
            disputed |= !entry->result->found.modes[index].agree;
        }
    }
    page_print(page, "</table></div>\n<p>" SPREAD_MEANING "%s</p>\n",
               disputed ? " † The methods disagree." : "");
}

/* A table of one row. */
static void write_estimates(struct page *page, const char *title, const char *const *heads,
                            const struct uncertain *estimates)
{
    page_print(page, "<div class='wide'><table><tr><th></th>");
    for (unsigned index = 0; heads[index]; index++)
        if (!isnan(estimates[index].value))
            write_heads(page, (const char *[]){heads[index], NULL});
    page_print(page, "</tr><tr><td>%s</td>", title);
    for (unsigned index = 0; heads[index]; index++)
        if (!isnan(estimates[index].value))
            write_cell(page, estimates[index]);
    page_print(page, "</tr></table></div>\n");
}

static void write_fits(struct page *page, struct plot *plot, const struct identified_mode *mode,
                       unsigned number, double duration)
{
    const struct model_parameters *known = &mode->parameters;
    const struct saturation_fit *saturation = &mode->saturation;
    page_print(page, "<h2>Mode %u, %.1f Hz: %s</h2>\n", number, mode->frequency.value,
               regime_words(mode));
    if (!mode->unmeasured && mode->regime != REGIME_UNSTEADY)
        write_estimates(
            page, "growth rate by each method, s⁻¹",
            (const char *[]){"spectrum", "autocorrelation", "drift and diffusion", NULL},
            mode->methods);
    if (saturation->reach > 0) {
        write_estimates(
            page, "by each law of saturation, s⁻¹",
            (const char *[]){saturation->allowed[LAW_CUBIC] ? "cubic" : "cubic (rejected)",
                             saturation->allowed[LAW_ARCTAN] ? "arctan" : "arctan (rejected)",
                             saturation->allowed[LAW_QUINTIC] ? "quintic" : "quintic (rejected)",
                             NULL},
            saturation->laws);
        page_print(page, "<p>Whatever the law, the data allow %.3g to %.3g s⁻¹.</p>\n",
                   mode->growth_low, mode->growth_high);
    }
    if (!isnan(known->c2beta.value) || !isnan(known->kappa.value))
        write_estimates(page, "parameters",
                        (const char *[]){"ν, s⁻¹", "c₂β, s⁻¹", "κ, Pa⁻² s⁻¹", "ε", "Θ<sub>β</sub>",
                                         "Θ<sub>ε</sub>", NULL},
                        (struct uncertain[]){known->nu, known->c2beta, known->kappa, known->epsilon,
                                             known->theta_beta, known->theta_epsilon});
    draw_mode_fits(page, plot, mode, number, duration);
    if (isnan(mode->nature.magnitude.value))
        return;
    write_estimates(
        page, "nature", (const char *[]){"mean |χ|, °", "spin ratio", "antinode, °", NULL},
        (struct uncertain[]){in_degrees(mode->nature.magnitude), mode->nature.spin_ratio,
                             in_degrees(mode->nature.orientation)});
    draw_nature(page, plot, mode, number);
}

static void write_recording(struct page *page, struct plot *plot,
                            const struct campaign_entry *entry)
{
    const struct identification *found = &entry->result->found;
    for (unsigned index = 0; index < found->caution_count; index++)
        page_print(page, "<p class='verdict'>%s</p>\n", ESCAPED(found->cautions[index]));
    for (unsigned index = 0; index < found->other_count; index++)
        page_print(page, "%s%.1f Hz (%s)%s",
                   index ? ", " : "<p>Other tones: ", found->others[index].frequency,
                   found->others[index].kind, index + 1 == found->other_count ? ".</p>\n" : "");
    for (unsigned index = 0; index < found->count; index++)
        if (!isnan(found->modes[index].amplitude.value))
            write_fits(page, plot, &found->modes[index], entry->numbers[index], found->duration);
}

static void write_findings(struct page *page, const struct campaign *campaign)
{
    unsigned counts[3] = {0};
    for (const struct campaign_entry *entry = campaign->entries;
         entry < campaign->entries + campaign->count; entry++)
        counts[1 + (entry->result ? rig_stability(entry->result->found.verdict) : 0)]++;
    page_print(
        page,
        "<p class='verdict %s'>The rig is stable in %u of the recordings, and unstable in %u.",
        counts[2]   ? "unstable"
        : counts[1] ? ""
                    : "stable",
        counts[0], counts[2]);
    if (counts[1] > 0)
        page_print(page, " There is no verdict in %u.", counts[1]);
    for (unsigned index = 0; index < campaign->boundary_count; index++) {
        char text[SENTENCE_SIZE];
        boundary_describe(campaign, &campaign->boundaries[index], text, sizeof text);
        page_print(page, "<br>%s", ESCAPED(text));
    }
    page_print(page, "</p>\n");
    for (const struct campaign_entry *entry = campaign->entries;
         entry < campaign->entries + campaign->count; entry++) {
        if (entry->result && !isnan(entry->place))
            continue;
        const char *why = entry->result ? campaign_omission(campaign, entry, (char[ERROR_SIZE]){})
                                        : campaign_failure(entry);
        page_print(page, "<p><b>%s</b> is not on the map: %s%s.</p>\n", ESCAPED(entry->path),
                   entry->result ? "it " : "", ESCAPED(why));
    }
}

static void write_campaign(struct page *page, struct plot *plot, const struct campaign *campaign)
{
    write_findings(page, campaign);
    page_print(page, "<h2>Stability map</h2>\n");
    if (*campaign->axis_reason)
        page_print(page, "<p>%s</p>\n", ESCAPED(campaign->axis_reason));
    draw_stability_map(page, plot, campaign);
    page_print(page, "<h2>Modes</h2>\n");
    write_modes(page, campaign);
    page_print(page, "<h2>The fits of each recording</h2>\n");
    for (unsigned place = 0; place < campaign->count; place++) {
        const struct campaign_entry *entry = campaign->sorted[place];
        if (!entry->result)
            continue;
        const struct identification *found = &entry->result->found;
        page_print(page, "<details><summary>%s: %s%s</summary>\n", ESCAPED(entry->path),
                   verdict_sentence(found), found->caution_count ? " (with cautions)" : "");
        write_recording(page, plot, entry);
        page_print(page, "</details>\n");
    }
}

bool identify_report(FILE *out, const struct campaign *campaign)
{
    struct plot *plot = malloc(sizeof *plot);
    if (!plot)
        return false;
    const struct campaign_entry *first = campaign->entries;
    while (!first->result)
        first++;
    struct page page;
    if (campaign->count > 1) {
        char subject[32];
        snprintf(subject, sizeof subject, "%u recordings", campaign->count);
        page_begin(&page, out, "Stability of", subject);
        write_campaign(&page, plot, campaign);
    } else {
        const struct identification *found = &first->result->found;
        page_begin(&page, out, "Modes of", basename(first->path));
        page_print(&page, "<p class='verdict %s'>%s</p>\n", rig_verdict_name(found->verdict),
                   verdict_sentence(found));
        if (found->count > 0)
            write_modes(&page, campaign);
        write_recording(&page, plot, first);
    }
    report_identify_settings(&page, &first->result->settings);
    page_end(&page);
    free(plot);
    return true;
}
