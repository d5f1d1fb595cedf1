/* The settings that close a report. */
#include "daemon/settings/profile_traits.h"
#include "tools/report/report.h"

#include <string.h>

static bool is_among(const char *key, const char *const *keys)
{
    for (; keys && *keys; keys++)
        if (!strcasecmp(key, *keys))
            return true;
    return false;
}

static void begin_settings(struct page *page)
{
    page_print(page, "<h2>Settings</h2>\n<p>Those in bold were given. The rest are the defaults."
                     "</p>\n<div class='settings'>\n");
}

static void write_setting(struct page *page, const struct settings *settings, const char *key)
{
    char value[2 * SETTING_TEXT];
    if (!setting_applies_to_recording(key) || !settings_get(settings, key, value, sizeof value))
        return;
    const char *tag = settings_given(settings, key) ? "b" : "span";
    page_print(page, "<%s>%s = %s</%s><br>\n", tag, key, ESCAPED(value), tag);
}

void report_settings(struct page *page, const struct settings *settings, const char *const *varied)
{
    const struct setting *own = profile_traits(&settings->twin)->settings;
    const struct setting *parts[] = {input_settings, twin_settings,
                                     is_among("twin.profile", varied) ? paper_settings : own};
    begin_settings(page);
    for (size_t part = 0; part < sizeof parts / sizeof(void *) && parts[part]; part++)
        for (const struct setting *setting = parts[part]; setting->key; setting++)
            if (!is_among(setting->key, varied))
                write_setting(page, settings, setting->key);
    page_print(page, "</div>\n");
}

void report_identify_settings(struct page *page, const struct settings *settings)
{
    begin_settings(page);
    for (const struct setting *setting = input_settings; setting->key; setting++)
        write_setting(page, settings, setting->key);
    for (const struct setting *setting = twin_settings; setting->key; setting++)
        if (!strncmp(setting->key, "rig.", strlen("rig.")))
            write_setting(page, settings, setting->key);
    write_setting(page, settings, "twin.confidence");
    page_print(page, "</div>\n");
}
