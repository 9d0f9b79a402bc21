export interface FunctionHelp {
  parameters: string;
  summary: string;
}

function table(text: string): Map<string, FunctionHelp> {
  const rows = [...text.matchAll(/^\$?(\w+)(\(.*?\)) (.*)$/gm)];
  return new Map(rows.map(([, name = '', parameters = '', summary = '']) => [name, { parameters, summary }]));
}

export const JSONATA_FUNCTIONS = table(`
$abs(number) The number without its sign.
$append(list, other) One list with the items of both.
$assert(condition, message?) Fails the step unless the condition is true.
$average(numbers) Their sum, divided by their count.
$base64decode(text) The text that this Base64 stands for.
$base64encode(text) The text in Base64.
$boolean(value) False for 0, null and what is empty, and true for the rest.
$ceil(number) Rounds up to a whole number.
$clone(value) A deep copy.
$contains(text, pattern) Whether a text or a regular expression is found in it.
$count(list) How many items it has.
$decodeUrl(text) Undoes $encodeUrl.
$decodeUrlComponent(text) Undoes $encodeUrlComponent.
$distinct(list) The items without repeats.
$each(object, function($value, $key)) A list of what the function gives for each field.
$encodeUrl(text) Escapes a whole address, and keeps its / ? & and #.
$encodeUrlComponent(text) Escapes one part of an address.
$error(message?) Fails the step.
$eval(text, context?) Evaluates the text as JSONata.
$exists(value) Whether there is a value. null is one.
$filter(list, function($item, $index, $list)) The items for which the function is true.
$floor(number) Rounds down to a whole number.
$formatBase(number, radix?) Its digits in a base from 2 to 36.
$formatInteger(number, picture) A whole number as text: "000" pads, "w" spells it, "I" is Roman.
$formatNumber(number, picture, options?) A number as text, by a picture such as "#,##0.00".
$fromMillis(milliseconds, picture?, timezone?) A time as text, in ISO 8601 unless there is a picture.
$join(texts, separator?) One text made of them all.
$keys(object) The names of its fields.
$length(text) How many characters it has.
$lookup(object, key) The field whose name is computed.
$lowercase(text) The text in small letters.
$map(list, function($item, $index, $list)) What the function gives for each item.
$match(text, regex, limit?) The matches, each with match, index and groups.
$max(numbers) The greatest.
$merge(objects) One object with all their fields. Later ones win.
$millis() The time, in milliseconds since 1970.
$min(numbers) The least.
$not(value) The opposite of its truth.
$now(picture?, timezone?) The time as text, in ISO 8601 unless there is a picture.
$number(value) Reads a text or a truth value as a number.
$pad(text, width, filler?) Fills it up on the right or, for a negative width, on the left.
$parseInteger(text, picture) Undoes $formatInteger.
$power(base, exponent) The base, raised to that power.
$random() A chance number from 0 to just below 1.
$reduce(list, function($result, $item), first?) Folds the items into one value.
$replace(text, pattern, replacement, limit?) Swaps a text or the matches of a regular expression. $1 is a group.
$reverse(list) The items from last to first.
$round(number, digits?) Rounds to that many decimals. A half goes to the even side.
$shuffle(list) The items in a chance order.
$sift(object, function($value, $key)) The fields for which the function is true.
$single(list, function($item, $index, $list)) The only item that fits. It fails for none, or several.
$sort(list, function($a, $b)?) The items in order. The function is true if $a belongs after $b.
$split(text, separator, limit?) The pieces between the separators.
$spread(object) A list with an object for each field.
$sqrt(number) The square root.
$string(value, indented?) The value as text. Lists and objects become JSON.
$substring(text, start, length?) A part of it. A negative start counts from the end.
$substringAfter(text, mark) What follows the first mark, or all if there is none.
$substringBefore(text, mark) What precedes the first mark, or all if there is none.
$sum(numbers) Adds them up.
$toMillis(text, picture?) Reads a time, as milliseconds since 1970.
$trim(text) Drops white space at the ends, and makes each run of it one space.
$type(value) "string", "number", "boolean", "null", "array", "object" or "function".
$uppercase(text) The text in capitals.
$zip(list, …) Lists of the first items, the second items, and so on.
`);

export const BUILT_IN_BINDINGS = table(`
assertThrow(value, error?) Fails the step unless the value is truthy.
chunk(list, size?) Cuts it into lists of that size.
containsAll(wanted, list) Whether the list has each wanted item.
debug(…values) Writes to the log, at the level debug.
doReturn(value) Ends the template with that value.
doThrow(message, status?) Fails the step. The status is 500 unless one is given.
error(…values) Writes to the log, at the level error.
getByPaths(object, paths) The truthy values at paths like "a.b[0]".
getOneByPaths(object, paths) The first value at these paths that is neither missing nor null.
indexOf(whole, part, from?) Where the part is in a list or a text, or -1.
info(…values) Writes to the log, at the level info.
log(…values) Writes to the log, at the level info.
setContext(key, value) Puts a value into the context, for later steps.
SHA256(text) Its hash, in hexadecimal.
sum(numbers) Adds them up.
toArray(value) A list of that one value, unless it is a list.
toMilliseconds(time) Milliseconds since 1970.
toSeconds(time) Whole seconds since 1970.
values(object) The values of its fields.
warn(…values) Writes to the log, at the level warn.
`);

/** What JsonTemplate can call on any value, beside the methods of JavaScript. */
export const JSON_TEMPLATE_METHODS = table(`
avg() The mean of a list of numbers.
first() The first item of a list.
index(position) An item of a list. A negative position counts from the end.
keys() The names of an object's fields.
last() The last item of a list.
length() The length of a list or a text.
max() The greatest in a list of numbers.
min() The least in a list of numbers.
stddev() The standard deviation of a list of numbers.
sum() Adds up a list of numbers.
`);
