// Joins tenterhook.h to what wit-bindgen generated, and takes over the freeing that those bindings ask for.
#include "tenterhook.h"
#include "generated/wit.h"
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// What is printed belongs in the log of the same call. Being weak, this links no stream into a module that never prints.
extern FILE *const stdout __attribute__((weak));

__attribute__((constructor)) static void unbuffer_stdout(void) {
  if (&stdout != NULL) setvbuf(stdout, NULL, _IONBF, 0);
}

// Memory that lasts for one call. Small pieces come from a fixed area; the rest is on a list to be freed.
static _Alignas(16) char area[16384];
static size_t area_used;
static struct owned {
  void *memory;
  struct owned *next;
} *owned;

static void *must_malloc(size_t size) {
  void *memory = malloc(size);
  if (memory == NULL) __builtin_trap();
  return memory;
}

static void *own(void *memory) {
  struct owned *entry = must_malloc(sizeof *entry);
  *entry = (struct owned){memory, owned};
  owned = entry;
  return memory;
}

void *th_alloc(size_t size) {
  if (size > sizeof area - area_used) return own(must_malloc(size));
  void *memory = area + area_used;
  area_used += (size + 15) & ~(size_t)15;
  return memory;
}

static void end_call(void) {
  for (struct owned *entry; (entry = owned) != NULL; free(entry)) {
    owned = entry->next;
    free(entry->memory);
  }
  area_used = 0;
}

static th_str adopt(uint8_t *ptr, size_t len) { return (th_str){len > 0 ? own(ptr) : "", len}; }

static uint8_t *copy_of(th_str value) { return value.len > 0 ? memcpy(must_malloc(value.len), value.ptr, value.len) : NULL; }

// From the host; lent to the host; and handed over for good, for the generated post-return function to free.
#define TAKE(value) adopt((value).ptr, (value).len)
#define TEXT(value) (&(wit_string_t){(uint8_t *)(value).ptr, (value).len})
#define BYTES(value) (&(wit_list_u8_t){(uint8_t *)(value).ptr, (value).len})
#define GIVE(to, value) ((to).ptr = copy_of(value), (to).len = (value).len)

void th_append(th_buffer *buffer, th_str more) {
  size_t length = buffer->text.len;
  if (buffer->text.ptr == NULL || more.len > buffer->capacity - length) {
    buffer->capacity = 2 * length + more.len + 64;
    char *larger = th_alloc(buffer->capacity);
    if (length > 0) memcpy(larger, buffer->text.ptr, length);
    buffer->text.ptr = larger;
  }
  if (more.len > 0) memcpy((char *)buffer->text.ptr + length, more.ptr, more.len);
  buffer->text.len += more.len;
}

th_str th_format(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  int length = vsnprintf(NULL, 0, format, arguments);
  va_end(arguments);
  if (length < 0) __builtin_trap();
  char *text = th_alloc(length + 1);
  va_start(arguments, format);
  vsnprintf(text, length + 1, format, arguments);
  va_end(arguments);
  return (th_str){text, length};
}

th_str th_text(const char *zero_terminated) { return (th_str){zero_terminated, zero_terminated ? strlen(zero_terminated) : 0}; }

bool th_starts_with(th_str text, th_str prefix) {
  if (text.len < prefix.len) return false;
  for (size_t i = 0; i < prefix.len; i++) {
    if (text.ptr[i] != prefix.ptr[i]) return false;
  }
  return true;
}

bool th_equals(th_str text, th_str other) { return text.len == other.len && th_starts_with(text, other); }

bool th_contains(th_str text, th_str part) {
  for (size_t at = 0; at + part.len <= text.len; at++) {
    if (th_starts_with(th_slice(text, at, text.len), part)) return true;
  }
  return false;
}

void th_log(th_level level, th_str message) { tenterhook_plugin_context_log(level, TEXT(message)); }

th_str th_config(th_str key) {
  wit_string_t value;
  return tenterhook_plugin_context_config(TEXT(key), &value) ? TAKE(value) : (th_str){0};
}

th_str th_metadata(th_str key) {
  wit_string_t value;
  return tenterhook_plugin_context_metadata(TEXT(key), &value) ? TAKE(value) : (th_str){0};
}

th_str th_principal(void) {
  wit_string_t value;
  return tenterhook_plugin_context_principal(&value) ? TAKE(value) : (th_str){0};
}

uint32_t th_depth(void) { return tenterhook_plugin_context_depth(); }
uint64_t th_fuel_consumed(void) { return tenterhook_plugin_context_fuel_consumed(); }
void th_annotate(th_str key, th_str value) { tenterhook_plugin_effects_annotate(TEXT(key), TEXT(value)); }
void th_emit(th_str point, th_str target, th_str payload) { tenterhook_plugin_effects_emit(TEXT(point), TEXT(target), BYTES(payload)); }

th_str th_state_get(th_str key) {
  wit_list_u8_t value;
  return tenterhook_plugin_state_get(TEXT(key), &value) ? TAKE(value) : (th_str){0};
}

void th_state_set(th_str key, th_str value) { tenterhook_plugin_state_set(TEXT(key), BYTES(value)); }
void th_state_delete(th_str key) { tenterhook_plugin_state_delete(TEXT(key)); }
void th_sink_write(th_str name, th_str row) { tenterhook_plugin_sink_write(TEXT(name), BYTES(row)); }

th_result th_app_call(th_str name, th_str input) {
  wit_list_u8_t output;
  wit_string_t error;
  return tenterhook_plugin_app_call(TEXT(name), BYTES(input), &output, &error) ? th_ok(TAKE(output)) : th_error(TAKE(error));
}

// One set of generated bindings serves every role. What the project's world does not export is never called.
#define UNUSED __builtin_unreachable()
#define EVENT(event) ((th_event){TAKE(event->point), TAKE(event->target), event->tick, TAKE(event->payload)})

// The build embeds the world itself, in place of the object file that would define this.
void __component_type_object_force_link_wit(void) {}

void exports_tenterhook_plugin_hook_run(tenterhook_plugin_types_event_t *event, exports_tenterhook_plugin_hook_verdict_t *ret) {
  // if hook
  th_verdict verdict = plugin_run(EVENT(event));
  ret->tag = verdict.kind;
  if (verdict.kind != TH_PROCEED && verdict.kind != TH_HALT) GIVE(ret->val.modify, verdict.value);
  end_call();
  return;
  // end
  UNUSED;
}

void exports_tenterhook_plugin_observer_observe(tenterhook_plugin_types_event_t *event, uint8_t outcome) {
  // if observer
  plugin_observe(EVENT(event), outcome);
  end_call();
  return;
  // end
  UNUSED;
}

void exports_tenterhook_plugin_tool_describe(exports_tenterhook_plugin_tool_list_descriptor_t *ret) {
  // if tool
  const th_descriptor *tools = plugin_describe();
  for (ret->len = 0; tools[ret->len].name != NULL;) ret->len++;
  ret->ptr = ret->len > 0 ? must_malloc(ret->len * sizeof *ret->ptr) : NULL;
  for (size_t i = 0; i < ret->len; i++) {
    GIVE(ret->ptr[i].name, th_text(tools[i].name));
    GIVE(ret->ptr[i].description, th_text(tools[i].description));
    GIVE(ret->ptr[i].input_schema, th_text(tools[i].input_schema));
  }
  end_call();
  return;
  // end
  UNUSED;
}

bool exports_tenterhook_plugin_tool_call(wit_string_t *name, wit_list_u8_t *input, wit_list_u8_t *ret, wit_string_t *err) {
  // if tool
  th_result result = plugin_call(TAKE(*name), TAKE(*input));
  if (result.ok) GIVE(*ret, result.value);
  else GIVE(*err, result.value);
  end_call();
  return result.ok;
  // end
  UNUSED;
}

uint8_t exports_tenterhook_plugin_probe_score(wit_string_t *tag, wit_list_u8_t *sample) {
  // if probe
  uint8_t score = plugin_score(TAKE(*tag), TAKE(*sample));
  end_call();
  return score;
  // end
  UNUSED;
}

bool exports_tenterhook_plugin_lifecycle_init(wit_string_t *err) {
  // if lifecycle
  th_result result = plugin_init();
  if (!result.ok) GIVE(*err, result.value);
  end_call();
  return result.ok;
  // end
  UNUSED;
}

void exports_tenterhook_plugin_lifecycle_shutdown(void) {
  // if lifecycle
  plugin_shutdown();
  // end
}
