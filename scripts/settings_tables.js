// Writes the tables of docs/configuration.md from the comments in the proto files.

import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const inTree = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
export const MANUAL = inTree("docs/configuration.md");

const GROUP = ".fusion.v1.GroupSettings";
const FORMS = { TYPE_BOOL: "true, false", TYPE_DOUBLE: "number", TYPE_STRING: "text" };

/** Every message and enum by its full name. Each field of a message has its `comment`. */
function loadTypes() {
  const flags = ["build", inTree("proto"), "--output=-#format=json"];
  const image = execFileSync(inTree("node_modules/.bin/buf"), flags, { maxBuffer: 1 << 26 });
  const types = new Map();
  for (const file of JSON.parse(image).file) {
    for (const { path = [], leadingComments = "" } of file.sourceCodeInfo.location) {
      // In a file's descriptor, field 4 holds the messages, and their field 2 the fields.
      if (path.length !== 4 || path[0] !== 4 || path[2] !== 2) continue;
      file.messageType[path[1]].field[path[3]].comment = leadingComments
        .replace(/\s+/g, " ")
        .trim();
    }
    for (const type of [...(file.messageType ?? []), ...(file.enumType ?? [])]) {
      const name = `.${file.package}.${type.name}`;
      types.set(name, type);
      for (const inner of type.nestedType ?? []) types.set(`${name}.${inner.name}`, inner);
    }
  }
  return types;
}

const types = loadTypes();

function formOf(field) {
  if (field.typeName === GROUP) return "[a group's settings](#a-groups-keys)";
  if (field.typeName === ".google.protobuf.Duration") return "duration";
  if (field.type !== "TYPE_ENUM") {
    return FORMS[field.type] ?? (field.name.endsWith("_bytes") ? "size" : "count");
  }
  const [unspecified, ...values] = types.get(field.typeName).value.map(({ name }) => name);
  const word = (name) => name.slice(unspecified.lastIndexOf("_") + 1).toLowerCase();
  return values.map(word).join(", ");
}

/** One entry for each key of the message of this full name. */
export function keysOf(message, prefix = "") {
  return types.get(message).field.flatMap((field) => {
    const isMap = types.get(field.typeName)?.options?.mapEntry;
    const value = isMap ? types.get(field.typeName).field[1] : field;
    const key = prefix + field.name + (isMap ? ".NAME" : "");
    if (
      value.type === "TYPE_MESSAGE" &&
      /^\.fusion/.test(value.typeName) &&
      value.typeName !== GROUP
    ) {
      return keysOf(value.typeName, `${key}.`);
    }
    const [meaning, byDefault = ""] = field.comment.split(/ ?\bDefault:? /);
    const form = (value.label === "LABEL_REPEATED" ? "list of: " : "") + formOf(value);
    return { key, form, meaning, byDefault: byDefault.replace(/\.$/, "") };
  });
}

function table(message) {
  const row = (cells) => `| ${cells.join(" | ")} |\n`;
  const rows = keysOf(message).map(({ key, form, byDefault, meaning }) =>
    row([`\`${key}\``, form, byDefault, meaning.replaceAll("*", "\\*")]),
  );
  return row(["key", "form", "default", "meaning"]) + row(Array(4).fill("---")) + rows.join("");
}

/** The manual, with a fresh table after each line such as "<!-- keys of fusion.v1.Message -->". */
export const freshManual = () =>
  readFileSync(MANUAL, "utf8").replace(
    /(<!-- keys of (\S+) -->\n\n)(\|.*\n)*/g,
    (_, mark, message) => mark + table(`.${message}`),
  );

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(MANUAL, freshManual());
