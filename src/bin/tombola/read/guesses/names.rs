//! What a column's name says about its contents.

/// Words for what a draw goes by.
const TICKETS: [&str; 13] = [
    "weight", "weights", "tickets", "entries", "chances", "votes", "shares", "stakes", "lose",
    "billets", "boletos", "gewicht", "poids",
];

/// Other words for an amount.
const AMOUNTS: [&str; 33] = [
    "w",
    "wt",
    "n",
    "p",
    "count",
    "counts",
    "amount",
    "qty",
    "quantity",
    "total",
    "sum",
    "value",
    "size",
    "share",
    "stake",
    "chance",
    "odds",
    "probability",
    "prob",
    "frequency",
    "freq",
    "score",
    "points",
    "sales",
    "sold",
    "revenue",
    "price",
    "balance",
    "population",
    "salary",
    "income",
    "donation",
    "anzahl",
];

/// The last word of a name for numbers that identify, order or date the rows.
const IDENTIFIERS: [&str; 41] = [
    "id",
    "uid",
    "userid",
    "index",
    "idx",
    "key",
    "code",
    "ref",
    "reference",
    "serial",
    "seq",
    "row",
    "line",
    "rank",
    "pos",
    "position",
    "place",
    "nummer",
    "numero",
    "numéro",
    "número",
    "zip",
    "zipcode",
    "postcode",
    "postal",
    "plz",
    "fips",
    "phone",
    "telephone",
    "tel",
    "mobile",
    "account",
    "seat",
    "bib",
    "sku",
    "isbn",
    "ean",
    "ssn",
    "date",
    "timestamp",
    "dob",
];

/// A last word that leaves it open: `Ticket` may be how many, or which.
const EITHER: [&str; 12] = [
    "number", "num", "ticket", "entry", "order", "member", "customer", "table", "room", "team",
    "grade", "age",
];

/// Words for a person's name or address.
const PEOPLE: [&str; 7] = ["name", "surname", "username", "email", "mail", "entrant", "nom"];

/// The words of a text, in lower case. `userId` has two, and `#` is the word `no`.
pub fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut before = ' ';
    for character in text.chars() {
        if character.is_uppercase() && before.is_lowercase() {
            spaced.push(' ');
        }
        match character {
            '#' | '№' => spaced.push_str(" no "),
            '°' | 'º' if matches!(before, 'n' | 'N') => spaced.push('o'),
            _ if character.is_alphanumeric() => spaced.extend(character.to_lowercase()),
            _ => spaced.push(' '),
        }
        before = character;
    }
    spaced.split_whitespace().map(String::from).collect()
}

pub fn has_any(words: &[String], list: &[&str]) -> bool {
    words.iter().any(|word| list.contains(&word.as_str()))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    Tickets,
    Amount,
    Identifier,
    /// Perhaps an amount, and perhaps an identifier.
    Either,
    Person,
    Unknown,
}

impl Meaning {
    pub fn of(name: &str) -> Self {
        // Not a remark, as in `ZIP (5 digits)`, nor what follows `per`, as in `Tickets per seat`.
        let mut words = words(name.split('(').next().unwrap_or(name));
        words.truncate(words.iter().position(|word| word == "per").unwrap_or(words.len()));
        let (earlier, last) = words.split_at(words.len().saturating_sub(1));
        // As in `No. of children`, and unlike `Year of birth`.
        let is_count = matches!(&words[..], [first, of, _, ..] if of == "of" && first != "year" && first != "date");
        // `Sales last year` is an amount, and `Sales rank` is not.
        let is_quantity = is_count || has_any(&words, &TICKETS) || has_any(&words, &AMOUNTS);
        let may_identify = has_any(last, &["no", "nr"])
            || has_any(&words, &["year"])
            || (has_any(last, &["number", "num"]) && !earlier.is_empty());
        if has_any(last, &IDENTIFIERS) || (may_identify && !is_quantity) {
            Self::Identifier
        } else if has_any(&words, &TICKETS) {
            Self::Tickets
        } else if is_quantity {
            Self::Amount
        } else if has_any(last, &EITHER) {
            Self::Either
        } else if has_any(&words, &PEOPLE) {
            Self::Person
        } else {
            Self::Unknown
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Meaning::{self, *};

    #[test]
    fn names_have_their_usual_meanings() {
        let cases: [(Meaning, &[&str]); 6] = [
            (
                Tickets,
                &["tickets", "No. of Tickets", "# entries", "Tickets per seat", "Weight (kg)"],
            ),
            (Amount, &["Sales last year", "Number of children", "word_count", "Total"]),
            (Identifier, &["No.", "#", "N°", "ZIP (5 digits)", "userId", "Ticket number"]),
            (Identifier, &["Sales rank", "Postal code", "Year of birth", "Ticket #", "member_ID"]),
            (Either, &["Number", "Raffle ticket"]),
            (Unknown, &["", "paid", "x", "2015"]),
        ];
        for (meaning, names) in cases {
            names.iter().for_each(|name| assert_eq!(Meaning::of(name), meaning, "{name}"));
        }
    }
}
