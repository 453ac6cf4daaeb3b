// SPDX-License-Identifier: GPL-2.0-or-later
#include "symbols.h"

#include "pub_tool_libcfile.h"

#include <elf.h>

// Valgrind's core has these, but its headers for tools do not.
extern Int VG_(DebugInfo_syms_howmany)(const DebugInfo *);
extern void VG_(DebugInfo_syms_getidx)(const DebugInfo *, Int index, Addr *address, UInt *size,
                                       const HChar **name, const HChar ***aliases, Bool *is_code,
                                       Bool *is_indirect, Bool *is_global);

// Returns NULL if the file does not have those bytes. A zero follows them.
static void *read_part(Int file, ULong offset, ULong bytes) {
  Off64T length = VG_(lseek)(file, 0, VKI_SEEK_END);
  if (length < 0 || offset > length || bytes > length - offset) return NULL;
  void *part = VG_(calloc)("reprise.symbols", 1, bytes + 1);
  if (VG_(lseek)(file, offset, VKI_SEEK_SET) == offset && VG_(read)(file, part, bytes) == bytes) return part;
  VG_(free)(part);
  return NULL;
}

// A stripped file has only the dynamic symbols.
static const Elf64_Shdr *find_symbol_table(const Elf64_Shdr *sections, UInt count) {
  const Elf64_Shdr *found = NULL;
  for (const Elf64_Shdr *section = sections; section < sections + count; section++)
    if (section->sh_link < count &&
        (section->sh_type == SHT_SYMTAB || (section->sh_type == SHT_DYNSYM && !found)))
      found = section;
  return found;
}

// GCC binds inline variables and the statics of templates as "unique", and Valgrind passes over such symbols.
static void for_each_unique(Int file, Addr bias, VariableVisitor *visit, void *context) {
  Elf64_Ehdr *header = read_part(file, 0, sizeof *header);
  Elf64_Shdr *sections = header ? read_part(file, header->e_shoff, header->e_shnum * sizeof *sections) : NULL;
  const Elf64_Shdr *table = sections ? find_symbol_table(sections, header->e_shnum) : NULL;
  if (table) {
    const Elf64_Shdr *strings = &sections[table->sh_link];
    Elf64_Sym *symbols = read_part(file, table->sh_offset, table->sh_size);
    HChar *names = read_part(file, strings->sh_offset, strings->sh_size);
    for (ULong i = 0; symbols && names && i < table->sh_size / sizeof *symbols; i++) {
      const Elf64_Sym *symbol = &symbols[i];
      if (symbol->st_info == ELF64_ST_INFO(STB_GNU_UNIQUE, STT_OBJECT) && symbol->st_name < strings->sh_size)
        visit(names + symbol->st_name, symbol->st_value + bias, symbol->st_size, context);
    }
    VG_(free)(symbols);
    VG_(free)(names);
  }
  VG_(free)(sections);
  VG_(free)(header);
}

void for_each_variable(const DebugInfo *library, VariableVisitor *visit, void *context) {
  const HChar *name;
  // A current Valgrind reads a library's symbols only when one is looked up.
  VG_(get_fnname)(VG_(current_DiEpoch)(), VG_(DebugInfo_get_text_avma)(library), &name);
  for (Int i = 0; i < VG_(DebugInfo_syms_howmany)(library); i++) {
    Addr address;
    UInt size;
    Bool is_code;
    VG_(DebugInfo_syms_getidx)(library, i, &address, &size, &name, NULL, &is_code, NULL, NULL);
    if (!is_code) visit(name, address, size, context);
  }
  Int file = VG_(fd_open)(VG_(DebugInfo_get_filename)(library), VKI_O_RDONLY, 0);
  if (file < 0) return;
  for_each_unique(file, VG_(DebugInfo_get_text_bias)(library), visit, context);
  VG_(close)(file);
}
