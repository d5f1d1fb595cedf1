#include "tools/output/svg/page.h"

#include "rt/base/text.h"

#include <stdarg.h>
#include <string.h>

static const char style[] =
    "body{max-width:860px;margin:2.5em auto;padding:0 1em;color:#1a1a1a;background:#fff;"
    "font:16px/1.5 Charter,Georgia,'Times New Roman',serif}\n"
    "h1,h2,summary,button,table{font-family:Helvetica,Arial,sans-serif}\n"
    "h1{font-size:1.5em;overflow-wrap:anywhere}h1 span{font-weight:400}\n"
    "h2{font-size:1.15em;margin-top:2.2em;border-bottom:1px solid #ccc;break-after:avoid}\n"
    ".verdict{font-size:1.1em;padding:.5em .9em;border-left:4px solid #888;background:#f5f5f5}\n"
    ".unstable{border-color:#d55e00}.stable{border-color:#0072b2}\n"
    "figure{margin:1.5em 0;break-inside:avoid}svg{width:100%;height:auto}\n"
    "figcaption,footer{font-size:.92em}footer{margin-top:3em;color:#555}\n"
    "button{font-size:.8em;margin-left:.6em;cursor:pointer}summary{cursor:pointer;font-size:.9em}\n"
    "table{border-collapse:collapse;margin:1em 0;font-size:.88em;border:solid #333;"
    "border-width:1.5px 0;font-variant-numeric:tabular-nums}\n"
    "th,td{padding:.2em .8em;text-align:left;vertical-align:top}th{border-bottom:1px solid #333}\n"
    ".number{text-align:right;white-space:nowrap}.wide{overflow-x:auto}\n"
    ".settings{columns:2 22em;font:.8em/1.6 monospace;overflow-wrap:anywhere}\n"
    "@media print{button{display:none}body{margin:0 auto}}\n";

static const char script[] =
    "for (const figure of document.querySelectorAll('figure')) {\n"
    "  const button = document.createElement('button');\n"
    "  button.textContent = 'Save SVG';\n"
    "  button.onclick = () => {\n"
    "    const text = new XMLSerializer().serializeToString(figure.querySelector('svg'));\n"
    "    const link = document.createElement('a');\n"
    "    link.href = URL.createObjectURL(new Blob([text], {type: 'image/svg+xml'}));\n"
    "    link.download = figure.id + '.svg';\n"
    "    link.click();\n"
    "  };\n"
    "  figure.querySelector('figcaption').append(button);\n"
    "}\n";

void page_print(struct page *page, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vfprintf(page->out, format, arguments);
    va_end(arguments);
}

char *page_escape(char *to, size_t size, const char *text)
{
    char clean[2048];
    const size_t longest = sizeof "&#00;";
    size_t length = 0;
    for (text = text_clean(clean, sizeof clean, text); *text; text++) {
        bool continues = (*text & 0xc0) == 0x80;
        if (!continues && length + longest > size)
            break;
        if (strchr("<>&\"'", *text))
            length += sprintf(to + length, "&#%d;", *text);
        else
            to[length++] = *text;
    }
    to[length] = '\0';
    return to;
}

void page_begin(struct page *page, FILE *out, const char *title, const char *subject)
{
    *page = (struct page){.out = out};
    page_print(page,
               "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>\n"
               "<meta name='viewport' content='width=device-width,initial-scale=1'>\n"
               "<meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; "
               "style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n<title>%s %s",
               title, ESCAPED(subject));
    page_print(page, "</title>\n<style>\n%s</style></head><body>\n<h1>%s <span>%s</span></h1>\n",
               style, title, ESCAPED(subject));
}

void page_end(struct page *page)
{
    page_print(page,
               "<footer>Made by azitwin " AZITWIN_VERSION
               ". The model and the twin follow Nóvoa, Noiray, "
               "Dawson and Magri, “A real-time digital twin of azimuthal thermoacoustic "
               "instabilities”, <i>J. Fluid Mech.</i> (2024), doi 10.1017/jfm.2024.1052.</footer>\n"
               "<script>\n%s</script></body></html>\n",
               script);
}
