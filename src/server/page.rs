//! The live page and the files that it loads. They hold no data, which the page fetches itself.

use askama::Template;
use axum::http::Uri;
use axum::http::header::CONTENT_TYPE;
use axum::response::{Html, IntoResponse};

use super::refusal::Refusal;
use crate::report::assets::{Asset, SHARED, assets};

const OWN: &[Asset] = assets![
    "live/": "live.css", "api.js", "stream.js", "feed.js", "figures.js", "largest.js", "lookup.js",
        "live.js", "icon.svg"
];

#[derive(Template)]
#[template(path = "live/live.html")]
struct LivePage;

pub(super) async fn live() -> Result<Html<String>, Refusal> {
    LivePage.render().map(Html).map_err(|cause| Refusal::Internal(cause.to_string()))
}

pub(super) async fn asset(uri: Uri) -> Result<impl IntoResponse, Refusal> {
    let file = uri.path().trim_start_matches("/assets/");
    let mut assets = SHARED.iter().chain(OWN);
    let asset = assets.find(|asset| asset.path == file).ok_or(Refusal::UnknownRoute)?;
    let media_type = match file.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Ok(([(CONTENT_TYPE, media_type)], asset.text))
}
