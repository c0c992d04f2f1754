// What the scripts of a report and of an audit begin with.

const data = JSON.parse(document.getElementById("data").textContent);

const byId = (id) => document.getElementById(id);
const count = (n, one, many) => `${n} ${n === 1 ? one : many}`;

function some(names, separator = ", ") {
  const most = 8;
  return names.length <= most + 1 ? names.join(separator) : `${names.slice(0, most).join(separator)} and ${names.length - most} more`;
}

// element makes one. Strings among the children stay text, whatever they hold.
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter(Boolean));
  return made;
}

