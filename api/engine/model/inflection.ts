// graph-node names root fields with Rust's Inflector, quirks and all. It sees a type's name as written, so its
// rules in lower case miss a word that begins with a capital: Person gives persons, and PairDayData pairDayDatas.

const IRREGULAR = new Map(
  Object.entries({
    die: "dice",
    eave: "eaves",
    foot: "feet",
    goose: "geese",
    man: "men",
    ox: "oxen",
    quiz: "quizzes",
    tooth: "teeth",
    woman: "women",
    yes: "yeses",
  }),
);

const UNCOUNTABLE = new Set(
  `accommodation adulthood advertising advice aggression aid air aircraft alcohol anger applause arithmetic
  assistance athletics bacon baggage beef biology blood botany bread butter carbon cardboard cash chalk chaos
  chess countryside crossroads dancing deer dignity dirt dust economics education electricity engineering
  enjoyment envy equipment ethics evidence evolution fame fiction flour flu food fuel fun furniture gallows
  garbage garlic genetics gold golf gossip grammar gratitude grief guilt gymnastics happiness hardware harm hate
  hatred health heat help homework honesty honey hospitality housework humour hunger hydrogen ice importance
  inflation information innocence iron irony jam jewelry judo karate knowledge lack laughter lava leather leisure
  lightning linguine linguini linguistics literature litter livestock logic loneliness luck luggage macaroni
  machinery magic management mankind marble mathematics mayonnaise measles methane milk money mud mumps music
  nature news nitrogen nonsense nurture nutrition obedience obesity oxygen pasta patience physics poetry
  pollution poverty pride psychology publicity punctuation quartz racism relaxation reliability research respect
  revenge rice rubbish rum safety scenery seafood seaside series shame sheep shopping sleep smoke smoking snow
  soap software soil spaghetti species steam stuff stupidity sunshine symmetry tennis thirst thunder timber
  traffic transportation trust underwear unemployment unity validity veal vegetation vegetarianism vengeance
  violence vitality warmth wealth weather welfare wheat wildlife wisdom yoga zinc zoology`.split(/\s+/),
);

/** What a stem ends in, the ending that follows it, and the plural's ending. The first that fits decides. */
const ENDINGS = [
  ["eaux", "", ""],
  ["child", "ren|", "ren"],
  ["person|people", "", "ople"],
  ["[ml]ice|[ml]ouse", "", "ice"],
  ["append|cod|ind|matr|mur|sil|vert", "[ei]x", "ices"],
  ["ch|sh|ss|x|zz", "es|", "es"],
  ["[^ch][eio][ln]", "ey", "ies"],
  ["[^aeiouy]|qu", "y", "ies"],
  ["ar|ea|eo|hoo|l|oa", "f", "ves"],
  ["kni|li|wi", "fe", "ves"],
  ["", "sis", "ses"],
  ["apheli|asyndet|automat|criteri|hedr|hyperbat|noumen|organ|periheli|phenomen|prolegomen", "a|on", "a"],
  ["addend|agend|automat|bacteri|candelabr|curricul|dat|desiderat|errat", "a|um", "a"],
  ["extrem|millenni|ov|quor|strat|symposi", "a|um", "a"],
  ["at|gr|her", "o", "oes"],
  ["cherub|seraph", "im|", "im"],
  ["alg|alumn|vertebr", "ae?", "ae"],
  ["alumn|bacill|cact|foc|fung|loc|nucle|octop|radi|stimul|strat|syllab|termin|uter|vir", "i|us", "i"],
  ["[^l]ias|[aeiou]las|[ejmrz]as|[iu]am", "", ""],
  ["e[mn]u", "s|", "s"],
  ["[^aou]us|alias|gas|ris|tlas", "", "es"],
  ["ax|test", "is", "es"],
  ["[^aeiou]ese", "", ""],
  ["", "s|", "s"],
].map(([stem, ending, plural]) => ({
  pattern: new RegExp(`(?<=${stem})(?:${ending})$`),
  plural: plural as string,
}));

export function pluralOf(word: string): string {
  if (UNCOUNTABLE.has(word)) return word;
  const rule = ENDINGS.find(({ pattern }) => pattern.test(word));
  return IRREGULAR.get(word) ?? (rule ? word.replace(rule.pattern, rule.plural) : word);
}

/**
 * A word begins after a digit or an underscore, and at a capital when the last letter that began no word was a
 * small one. So ERC20Token gives erc20Token, NFT gives nft, and PoolTVL stays poolTVL.
 */
export function camelCase(name: string): string {
  let [result, beginsWord, followsSmall] = ["", false, false];
  for (const character of name.replace(/^_+/, "")) {
    if (/[\d_]/.test(character)) {
      if (character !== "_") result += character;
      beginsWord = true;
    } else if (beginsWord || (followsSmall && character < "a")) {
      result += character.toUpperCase();
      beginsWord = false;
    } else {
      result += character.toLowerCase();
      followsSmall = character >= "a";
    }
  }
  return result;
}

export function singularName(entity: string): string {
  return camelCase(entity);
}

export function pluralName(entity: string): string {
  const plural = camelCase(pluralOf(entity));
  return plural === singularName(entity) ? `${plural}_collection` : plural;
}
