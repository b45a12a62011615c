#include "tenterhook.h"
#include <assert.h>
#include <stdio.h>

static unsigned count;

th_result plugin_init(void) {
  count = 100;
  return th_config(TH("refuse")).ptr ? th_error(TH("Refused")) : th_ok(TH(""));
}

void plugin_shutdown(void) { th_log(TH_INFO, TH("goodbye")); }

static th_verdict shown(th_str value) { return th_modify(th_or(value, TH("none"))); }

th_verdict plugin_run(th_event event) {
  th_str payload = event.payload;
  size_t space = 0;
  while (space < payload.len && payload.ptr[space] != ' ') space++;
  th_str word = th_slice(payload, 0, space), rest = th_slice(payload, space + (space < payload.len), payload.len);
#define IS(name) th_equals(word, TH(name))
  if (IS("")) return th_modify(TH("empty"));
  if (IS("modify")) return th_modify(rest);
  if (IS("halt")) return th_halt();
  if (IS("skip")) return th_skip(rest);
  if (IS("abort")) return th_abort(rest);
  if (IS("event")) return th_modify(th_format("%.*s %.*s %llu", TH_ARG(event.point), TH_ARG(event.target), event.tick));
  if (IS("config")) return shown(th_config(rest));
  if (IS("metadata")) return shown(th_metadata(rest));
  if (IS("principal")) return shown(th_principal());
  if (IS("depth")) return th_modify(th_format("%u", th_depth()));
  if (IS("fuel")) return th_modify(th_format("%llu", th_fuel_consumed()));
  if (IS("count")) return th_modify(th_format("%u", ++count));
  if (IS("get")) return shown(th_state_get(TH("key")));
  if (IS("app")) {
    th_result result = th_app_call(TH("reverse"), rest);
    return result.ok ? th_modify(result.value) : th_abort(result.value);
  }
  if (IS("set")) th_state_set(TH("key"), rest);
  if (IS("delete")) th_state_delete(TH("key"));
  if (IS("annotate")) th_annotate(TH("note"), rest);
  if (IS("emit")) th_emit(TH("bus.pre_broadcast"), event.target, rest);
  if (IS("sink")) th_sink_write(TH("rows"), rest);
  if (IS("log")) th_log(TH_WARN, rest);
  if (IS("print")) printf("%.*s\n", TH_ARG(rest));
  assert(!IS("panic"));
  for (volatile bool spin = IS("spin"); spin;) continue;
  return th_proceed();
}
