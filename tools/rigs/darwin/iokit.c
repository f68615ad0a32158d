// A small I/O Registry, as IOKitLib.c and CoreFoundation present it. Every object is counted, so
// that a test sees a leak, and each use of a released, null or wrong object is a fault.
#include "stand_in.h"

#define MAX_OBJECTS 4096
// As macOS does with a small number, a reference may have its top bit set.
#define TAG 0x8000000000000001ul

#define kIOReturnNoDevice 0xe00002c0
#define kIOReturnBadArgument 0xe00002c2
#define kIOReturnNotPermitted 0xe00002e2
#define kCFNumberSInt64Type 4
#define kCFStringEncodingUTF8 0x08000100

enum kind { RELEASED, ITERATOR, ENTRY, DICTIONARY, STRING, NUMBER, DATA };

// The entries from a port up to the root. One that is not on USB goes from DRIVER to ROOT.
enum level { CLIENT, DRIVER, INTERFACE, DEVICE, HUB, ROOT };

struct object {
  enum kind kind;
  long number;  // A number's value, an iterator's place, or an entry's pty.
  enum level level;
  bool is_invalid;
  char text[512];
};

// tests/darwin/rig.ts reads and writes these, in this order.
static struct registry {
  int live, faults, searches;
  // Whether searches are refused, and how many more passes break off after one port.
  int refuses, interruptions;
} registry;

EXPORT struct registry *rig_registry(void) { return &registry; }

static struct object objects[MAX_OBJECTS];

// A handle comes round again only after all others, so that a stale one is found out.
static uint32_t create(struct object object) {
  static uint32_t last;
  for (int i = 0; i < MAX_OBJECTS; i++) {
    last = last % (MAX_OBJECTS - 1) + 1;
    if (objects[last].kind == RELEASED) return registry.live++, objects[last] = object, last;
  }
  abort();
}

static struct object *use(uint64_t handle, enum kind first, enum kind last) {
  static struct object nothing;
  bool is_known = handle < MAX_OBJECTS && objects[handle].kind >= first;
  if (is_known && objects[handle].kind <= last) return objects + handle;
  return registry.faults++, nothing = (struct object){0}, &nothing;
}

static void release(struct object *object) {
  registry.live -= object->kind != RELEASED;
  object->kind = RELEASED;
}

static uint64_t create_value(enum kind kind, long number, const char *text) {
  struct object object = {kind, number};
  snprintf(object.text, sizeof object.text, "%s", text);
  return (uint64_t)create(object) << 8 | TAG;
}

static struct object *use_value(uint64_t reference, enum kind first, enum kind last) {
  return use((reference & TAG) == TAG ? (reference & ~TAG) >> 8 : 0, first, last);
}

EXPORT void CoreFoundation_CFRelease(uint64_t value) { release(use_value(value, DICTIONARY, DATA)); }
EXPORT long CoreFoundation_CFStringGetTypeID(void) { return STRING; }
EXPORT long CoreFoundation_CFNumberGetTypeID(void) { return NUMBER; }

EXPORT long CoreFoundation_CFGetTypeID(uint64_t value) {
  return use_value(value, DICTIONARY, DATA)->kind;
}

EXPORT uint64_t CoreFoundation_CFStringCreateWithCString(void *allocator, const char *text,
                                                         uint32_t encoding) {
  registry.faults += allocator || encoding != kCFStringEncodingUTF8;
  return create_value(STRING, 0, text);
}

EXPORT bool CoreFoundation_CFStringGetCString(uint64_t value, char *buffer, long size,
                                              uint32_t encoding) {
  registry.faults += encoding != kCFStringEncodingUTF8;
  return snprintf(buffer, size, "%s", use_value(value, STRING, STRING)->text) < size;
}

EXPORT bool CoreFoundation_CFNumberGetValue(uint64_t value, long type, int64_t *number) {
  registry.faults += type != kCFNumberSInt64Type;
  return *number = use_value(value, NUMBER, NUMBER)->number, true;
}

EXPORT int IOKit_IOObjectRelease(uint32_t object) { return release(use(object, ITERATOR, ENTRY)), 0; }
EXPORT uint64_t IOKit_IOServiceMatching(const char *name) { return create_value(DICTIONARY, 0, name); }

static bool is_registered(struct pty *pty) {
  return *pty->port && !pty->driver.unplugged && !pty->driver.unregistered;
}

// It consumes the dictionary, even if it fails. With no match, the iterator may be null.
EXPORT int IOKit_IOServiceGetMatchingServices(uint32_t port, uint64_t matching, uint32_t *found) {
  if (!matching) return kIOReturnBadArgument;
  struct object *dictionary = use_value(matching, DICTIONARY, DICTIONARY);
  release(dictionary);
  registry.searches++;
  if (port != 0 || registry.refuses) return kIOReturnNotPermitted;
  bool any = false;
  for (int i = 0; i < MAX_PTYS; i++) any |= is_registered(ptys + i);
  any &= strcmp(dictionary->text, "IOSerialBSDClient") == 0;
  return *found = any ? create((struct object){ITERATOR}) : 0, 0;
}

EXPORT uint32_t IOKit_IOIteratorNext(uint32_t handle) {
  struct object *iterator = use(handle, ITERATOR, ITERATOR);
  if (iterator->number > 0 && registry.interruptions > 0 && !iterator->is_invalid) {
    registry.interruptions--;
    iterator->is_invalid = true;
  }
  while (!iterator->is_invalid && iterator->number < MAX_PTYS) {
    long at = iterator->number++;
    if (is_registered(ptys + at)) return create((struct object){ENTRY, at, CLIENT});
  }
  return 0;
}

EXPORT int IOKit_IOIteratorIsValid(uint32_t handle) {
  return !use(handle, ITERATOR, ITERATOR)->is_invalid;
}

EXPORT void IOKit_IOIteratorReset(uint32_t handle) {
  struct object *iterator = use(handle, ITERATOR, ITERATOR);
  iterator->number = iterator->is_invalid = 0;
}

EXPORT int IOKit_IORegistryEntryGetParentEntry(uint32_t handle, const char *plane, uint32_t *found) {
  struct object parent = *use(handle, ENTRY, ENTRY);
  if (parent.level == ROOT || strcmp(plane, "IOService") != 0) return kIOReturnNoDevice;
  bool is_usb = *ptys[parent.number].usb.class;
  parent.level = parent.level == DRIVER && !is_usb ? ROOT : parent.level + 1;
  return *found = create(parent), 0;
}

EXPORT int IOKit_IOObjectConformsTo(uint32_t handle, const char *name) {
  struct object *entry = use(handle, ENTRY, ENTRY);
  bool is_device = entry->level == DEVICE || entry->level == HUB;
  return is_device && strcmp(name, ptys[entry->number].usb.class) == 0;
}

// A property in a list of lines such as "idVendor=N1027", with N, S or D for its type.
static uint64_t look_up(const char *lines, const char *key) {
  char name[64], type, text[512];
  for (const char *line = lines; *line; line = strchr(line, '\n') + 1) {
    *text = 0;
    if (sscanf(line, "%63[^=]=%c%511[^\n]", name, &type, text) < 2 || strcmp(name, key)) continue;
    // The kernel's 32-bit numbers arrive as signed ones.
    return create_value(type == 'N' ? NUMBER : type == 'S' ? STRING : DATA, (int)atol(text), text);
  }
  return 0;
}

EXPORT uint64_t IOKit_IORegistryEntryCreateCFProperty(uint32_t handle, uint64_t name,
                                                      void *allocator, uint32_t options) {
  registry.faults += allocator || options;
  struct object *entry = use(handle, ENTRY, ENTRY);
  struct pty *pty = ptys + entry->number;
  const char *key = use_value(name, STRING, STRING)->text;
  char lines[128];
  switch (entry->level) {
    case CLIENT:
      if (pty->driver.unnamed) return 0;
      return sprintf(lines, "IOCalloutDevice=S/dev/cu.%s\n", pty->port), look_up(lines, key);
    case INTERFACE:
      return sprintf(lines, "bInterfaceNumber=N%d\n", pty->usb.interface), look_up(lines, key);
    case DEVICE: return look_up(pty->usb.properties, key);
    case HUB:
      return look_up("idVendor=N1507\nidProduct=N1552\nUSB Serial Number=Shub\n"
                     "USB Vendor Name=Shub\nUSB Product Name=Shub\nlocationID=N336592896\n", key);
    default: return 0;
  }
}
