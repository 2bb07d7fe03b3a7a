// One part: its form and alternatives, its sizes and their ranges, its evidence, and the form that corrects it.
import { attempt, button, english, facts, field, h, select } from "./dom.js";
import { rivalLabel, statusSwatch } from "./layers.js";
import { number, partName, percent, quantity, t, term, termChoices, withUnit } from "./words.js";

const NEVER_ABSENT = ["main_space", "main_roof"];

export function nameOf({ job }, part) {
  if (job.kind === "reconstruct") return partName(part.id);
  return job.kind === "timber" ? `${term(part.kind)} ${part.id}` : part.name && part.name !== part.id ? part.name : `${term(part.kind)} ${part.id.split("_").at(-1)}`;
}

export const sourceField = (id) => h("input", { id, maxLength: 1000, placeholder: t("An archive file, a book, a photograph…") });

/** A size is never shown finer than it is known. */
function sizeWords(part, key) {
  const [label, unit] = quantity(key), value = part.parameters[key], source = part.sources[key];
  const isSure = source === "measured" || source === "set", range = part.ranges[key], sigma = part.sigmas[key];
  const digits = !unit && Number.isInteger(value) ? 0 : unit === "°" || (!isSure && Math.abs(value) >= 2) ? 1 : 2;
  const doubt = range ? t("{low} to {high}", { low: number(range[0], digits), high: number(range[1], digits) })
    : sigma > 0 && digits > 0 && `± ${number(Math.max(sigma, 10 ** -digits), digits)}`;
  return { label, unit, text: number(value, digits), note: [term(source, "source").toLowerCase(), doubt].filter(Boolean).join(", "), isSure };
}

/** Its inputs are named for their settings. Only those that were changed are sent. */
function sizeRows(part, settable) {
  const keys = Object.keys(part.parameters).filter((key) => quantity(key)[1] || part.parameters[key]);
  return keys.map((key) => {
    const { label, unit, text, note, isSure } = sizeWords(part, key), id = `size-${key}`;
    const input = settable.includes(key) && h("input", { id, name: `${part.id}.${key}`, defaultValue: text, inputMode: "decimal", autocomplete: "off" });
    return h("tr", {}, h("th", { scope: "row" }, input ? h("label", { htmlFor: id }, label) : label, h(isSure ? "small" : "small.guess", {}, note)),
      h("td", {}, input ? [input, `\u00a0${unit}`] : withUnit(text, unit)));
  });
}

function formChoices(session, part, offered) {
  const odds = new Map([[part.form, part.probability], ...part.alternatives.map(({ form, probability }) => [form, probability])]);
  const isSet = Boolean(session.setting(part.id));
  return h("div.forms", { role: offered.length ? "radiogroup" : undefined, "aria-label": offered.length ? t("Form") : undefined }, [...new Set([...odds.keys(), ...offered])].map((form) => {
    const share = odds.get(form), isOwn = form === part.form;
    return h("label", {},
      offered.length > 0 && h("input", { id: `form-${form}`, type: "radio", name: part.id, value: form, defaultChecked: isOwn, disabled: !offered.includes(form) }),
      h("span.grow", {}, term(form, part.kind)),
      isOwn && isSet ? h("small", {}, term("set", "source").toLowerCase()) : typeof share === "number" && [h("meter", { value: share, "aria-hidden": true }), h("small", {}, percent(share))]);
  }));
}

/** A dome goes with its drum. A part that the user added goes by withdrawing what was said of it. */
function removal(session, part) {
  const drum = part.kind === "dome" && session.parts.find((other) => other.id === part.parent && other.kind === "drum" && other.status === "inferred");
  const gone = [part.id, ...(drum ? [drum.id] : [])];
  const withdrawn = session.version.options.settings.filter(({ name }) => gone.includes(name.split(".")[0])).map(({ name }) => [name, null]);
  return Object.fromEntries([...withdrawn, ...(session.setting(`${part.id}.at`) ? [] : gone.map((id) => [id, "absent"]))]);
}

export function partDetails(session, part) {
  const { vocabulary, data, result, rival } = session, canCorrect = session.job.kind === "reconstruct";
  const roles = canCorrect && part.id !== "main_space" && part.status !== "inferred" && vocabulary.choices.role.includes(part.kind) && vocabulary.choices.role;
  const source = sourceField("source"), apply = h("button.primary", { id: "apply", disabled: true }, t("Apply"));

  function changes() {
    const changed = [...form.elements].filter((one) => one.name && (one.type === "radio" ? one.checked && !one.defaultChecked : one.value !== (one.defaultValue ?? part.kind)));
    return Object.fromEntries(changed.map(({ name, value }) => [name, value.trim() || null]));
  }

  async function submit() {
    const { [`${part.id}.role`]: role, ...values } = changes();
    if (role) {
      const { id, kind } = await session.beforeRoles(part);
      values[`${id}.role`] = role === kind ? null : role;
    }
    await session.set(values, source.value);
  }

  const form = h("form", { oninput: () => (apply.disabled = !Object.keys(changes()).length), onsubmit: attempt(submit) },
    h("h2", {}, t("Form")), formChoices(session, part, canCorrect ? vocabulary.forms[part.kind] ?? [] : []),
    h("h2", {}, t("Sizes")), h("table.sizes", {}, h("tbody", {}, sizeRows(part, canCorrect ? vocabulary.dimensions[part.kind] ?? [] : []))),
    roles && field(t("Role"), select(termChoices(roles), part.kind, { id: "role", name: `${part.id}.role` })),
    canCorrect && h("div.apply", {}, field(t("Source of your correction"), source), h("div.row", {}, apply,
      !NEVER_ABSENT.includes(part.id) && button(t("It never existed"), () => session.set(removal(session, part), source.value), { id: "remove", className: "end" }))));
  return [
    button(`← ${t("All parts")}`, () => session.select(null), { id: "all-parts", className: "link" }),
    h("h1", { id: "part-name" }, nameOf(session, part)),
    h("p.status", {}, statusSwatch(data, part.status), `${term(part.status)}: ${term(data.meanings[part.status]).toLowerCase()}`, rival > 0 && ` (${rivalLabel(result, rival)})`),
    english("p.evidence", part.evidence),
    facts([
      [t("Existed as such"), part.presence !== null && part.presence < 0.995 && percent(part.presence)],
      [t("Near the scan"), part.scanned_share !== null && t("{share} of its outside", { share: `${Math.round(100 * part.scanned_share)}%` })],
      [t("Fit"), part.residual_m !== null && t("{size} cm RMS", { size: number(100 * part.residual_m, 1) })],
    ]),
    form,
  ];
}
